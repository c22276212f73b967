"""The first screen of a review."""

from groundstation.errors import Reason, in_words
from groundstation.runs.review import Review
from groundstation.views.briefing import Briefing, of_all_axes
from groundstation.views.review import headline, lead_rows, outcome_of, ranking
from groundstation.views.view import Rows

GO_BACK = Reason(
    "Put the earlier gains back, or mend what is named above, before you fly again.",
    "next_rollback",
)
FLY_STEPS = "Fly a dozen steps of the stick in each axis, in FBWA or Stabilized, and review that."


def _axis_rows(found: Review) -> Rows:
    rows = []
    for loop in found.loops:
        if loop.score:
            name = loop.axis.capitalize()
            rows.append((name, outcome_of(loop, with_axis=False)))
            rows += [(f"{name} tunes", text) for _, text in ranking(loop)]
    return rows


def _next_step(found: Review) -> str:
    if found.standing == "fail":
        return GO_BACK
    if found.standing == "refused":
        return "Do what is advised above, and review again." if found.score else FLY_STEPS
    tuned = [loop for loop in found.loops if loop.gains] or found.loops
    if unsure := [loop.axis for loop in tuned if loop.outcome == "cannot tell"]:
        return (
            f"You may keep these gains, though in {in_words(unsure)} this flight does not show "
            "whether they are better."
        )
    return "Keep these gains."


def review_briefing(found: Review) -> Briefing:
    """The first axis's record speaks for the whole flight."""
    return Briefing(
        verdict=found.standing,
        headline=headline(found),
        sentence="",
        reasons=list(found.reasons),
        warnings=of_all_axes({loop.axis: loop.notes for loop in found.loops}),
        rows=[*_axis_rows(found), *(row for row in lead_rows(found) if row not in ranking(found))],
        next_step=_next_step(found),
    )
