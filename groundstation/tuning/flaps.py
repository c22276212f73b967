"""One flap setting is fitted, and the gains are judged on the others that flew."""

from collections.abc import Sequence

from groundstation.errors import Reason
from groundstation.firmware.conditions import ONE_SETTING, flaps_text, is_up
from synth import DataError
from synth.attitude.actuator import KnownLags
from synth.attitude.axis import Axis
from synth.attitude.identification import identify
from synth.attitude.record import Record
from synth.attitude.uncertain_plant import UncertainPlant

# With this much cruise the clean wing is the one to fit, however long another setting flew.
AMPLE_S = 60.0
# Less than a design needs. The ensemble of so short a flight is the wider for it.
ENOUGH_TO_JUDGE_S = 18.0


def is_at(record: Record, flaps: float) -> bool:
    return abs(record.flaps - flaps) <= ONE_SETTING


def setting_to_fit(records: Sequence[Record]) -> float:
    def seconds_at(flaps: float) -> float:
        return sum(record.duration_s for record in records if is_at(record, flaps))

    if seconds_at(0) >= AMPLE_S:
        return 0.0
    return max([0.0, *(record.flaps for record in records)], key=seconds_at)


def identify_others(
    axis: Axis, records: Sequence[Record], lags: KnownLags
) -> tuple[list[UncertainPlant], list[float]]:
    """The aircraft at each setting, and the settings of which the flight tells too little."""
    plants: list[UncertainPlant] = []
    unjudged = []
    while records:
        flaps = setting_to_fit(records)
        own = [record for record in records if is_at(record, flaps)]
        try:
            plants.append(identify(axis, own, lags, ENOUGH_TO_JUDGE_S))
        except DataError:
            unjudged.append(flaps)
        records = [record for record in records if not is_at(record, flaps)]
    return plants, unjudged


def flap_notes(plant: UncertainPlant, unjudged: Sequence[float]) -> list[str]:
    is_alone = not (plant.other_flaps or unjudged)
    if is_alone and is_up(plant.flaps):
        return []
    sentences = [f"The gains were fitted with {flaps_text(plant.flaps)}."]
    if is_alone:
        sentences.append(
            "They are not known to hold at any other setting, and with flaps up they may be too "
            "high. If you cruise with flaps up, fly the test that way."
        )
    for other in plant.other_flaps:
        sentences.append(f"They were judged with {flaps_text(other.flaps)} too.")
    for flaps in unjudged:
        sentences.append(f"The flight tells too little to judge them with {flaps_text(flaps)}.")
    return [" ".join(sentences)]


def flap_failures(unjudged: Sequence[float]) -> list[Reason]:
    if not any(map(is_up, unjudged)):
        return []
    text = (
        "The aircraft also flew with flaps up, but too little to judge these gains there, where "
        "they may be too high. Fly the test with flaps up."
    )
    return [Reason(text, "clean_wing_unjudged")]
