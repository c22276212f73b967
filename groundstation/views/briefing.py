"""The first screen: what a pilot needs of a result, for all its axes together."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import takewhile

from groundstation.errors import Reason, as_reason, in_words, joined
from groundstation.runs.figures import Verdict
from groundstation.views.view import Advice, Rows, Table
from synth.attitude.law import AxisName


@dataclass(frozen=True)
class Briefing:
    """The terminal, the web app and the report lead with it, in the order of these fields."""

    verdict: Verdict
    headline: str
    sentence: str  # whether to fly, and why
    reasons: list[str] = field(default_factory=list)
    advice: list[Advice] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    rows: Rows = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    parameters_title: str = ""
    parameters: list[Table] = field(default_factory=list)  # one for each axis
    next_step: str = ""  # a reason, by whose code each front adds its command or its button


def _opening_apart(texts: Mapping[AxisName, Sequence[str]]) -> Mapping[AxisName, Sequence[str]]:
    """A refusal often opens with the same sentences for every axis, and ends with its own."""
    firsts = [own[0] for own in texts.values() if own]
    sentences = zip(*(first.split(". ")[:-1] for first in firsts), strict=False)
    shared = [alike[0] for alike in takewhile(lambda alike: len(set(alike)) == 1, sentences)]
    if not shared or len(firsts) < len(texts) or len(set(firsts)) < 2:
        return texts
    opening, apart = ". ".join(shared) + ".", {}
    for axis, (first, *others) in texts.items():
        whole = as_reason(first)
        ending = Reason(whole.removeprefix(opening).lstrip(), whole.code, **whole.details)
        apart[axis] = [opening, ending, *others]
    return apart


def of_all_axes(texts: Mapping[AxisName, Sequence[str]]) -> list[str]:
    """Each text once, led by the axes that it is about unless those are all."""
    axes_of: dict[str, list[str]] = {}
    for axis, own in _opening_apart(texts).items():
        for text in dict.fromkeys(own):
            axes_of.setdefault(text, []).append(axis)
    return [
        text if len(axes) == len(texts) else joined(f"{in_words(axes).capitalize()}:", text)
        for text, axes in axes_of.items()
    ]


def after_validation(axes: Sequence[AxisName]) -> Reason:
    return Reason(
        f"Upload the {in_words(axes)} gains with the aircraft disarmed. Fly them with height to "
        "spare and a way to take over, and then review that flight's log.",
        "next_upload",
    )
