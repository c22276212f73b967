"""One flap setting is fitted, and the gains are judged on the others that flew."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from groundstation.errors import Reason, joined
from groundstation.firmware.target import DesignTarget
from groundstation.runs.tunes import Setting
from groundstation.tuning.verdict import judge
from synth import DataError
from synth.attitude.actuator import KnownLags
from synth.attitude.axis import Axis
from synth.attitude.identification import identify
from synth.attitude.law import AnyGains
from synth.attitude.record import Record
from synth.attitude.uncertain_plant import UncertainPlant

ONE_SETTING = 0.1  # of the flaps' travel
# With this much cruise the clean wing is the one to fit, however long another setting flew.
AMPLE_S = 60.0
# Less than a design needs. The ensemble of so short a flight is the wider for it.
ENOUGH_TO_JUDGE_S = 18.0


class OtherSetting(NamedTuple):
    flaps: float
    plant: UncertainPlant | None  # None if the flight tells too little of it


def is_at(record: Record, flaps: float) -> bool:
    return abs(record.flaps - flaps) <= ONE_SETTING


def setting_text(flaps: float) -> str:
    return "flaps up" if abs(flaps) <= ONE_SETTING else f"flaps or crow at {100 * flaps:.0f} %"


def setting_to_fit(records: Sequence[Record]) -> float:
    def seconds_at(flaps: float) -> float:
        return sum(record.duration_s for record in records if is_at(record, flaps))

    if seconds_at(0) >= AMPLE_S:
        return 0.0
    return max([0.0, *(record.flaps for record in records)], key=seconds_at)


def identify_others(axis: Axis, records: Sequence[Record], lags: KnownLags) -> list[OtherSetting]:
    others = []
    while records:
        flaps, plant = setting_to_fit(records), None
        with suppress(DataError):
            own = [record for record in records if is_at(record, flaps)]
            plant = identify(axis, own, lags, ENOUGH_TO_JUDGE_S)
        others.append(OtherSetting(flaps, plant))
        records = [record for record in records if not is_at(record, flaps)]
    return others


def flap_notes(fitted: float, others: Sequence[OtherSetting]) -> list[str]:
    is_clean = abs(fitted) <= ONE_SETTING
    if is_clean and not others:
        return []
    sentences = [f"The gains were fitted with {setting_text(fitted)}."]
    if not others:
        sentences.append(
            "They are not known to hold at any other setting, and with flaps up they may be too "
            "high. If you cruise with flaps up, fly the test that way."
        )
    for flaps, plant in others:
        if plant:
            sentences.append(f"They were judged with {setting_text(flaps)} too.")
        else:
            sentences.append(
                f"The flight tells too little to judge them with {setting_text(flaps)}."
            )
    return [" ".join(sentences)]


def flap_failures(
    gains: AnyGains, others: Sequence[OtherSetting], setting: Setting, asked: DesignTarget
) -> list[Reason]:
    reasons = []
    for flaps, plant in others:
        if plant:
            own = setting.changed(speed=replace(setting.speed, m_s=plant.airspeed))
            failures = judge(gains, plant, own, asked).reasons
            reasons += [joined(f"With {setting_text(flaps)}:", each) for each in failures]
        elif abs(flaps) <= ONE_SETTING:
            text = (
                "The aircraft also flew with flaps up, but too little to judge these gains there, "
                "where they may be too high. Fly the test with flaps up."
            )
            reasons.append(Reason(text, "clean_wing_unjudged"))
    return reasons
