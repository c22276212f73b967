"""The autopilot's rudder will fly with the new roll gains, so the roll model must hold it.

What its law commands counts as the aileron's work. The rest of the logged rudder is another input.
In FBWA that rest is the pilot's. In MANUAL it also undoes the law, which did not fly.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from groundstation.errors import Refusal
from groundstation.firmware.conditions import Condition
from groundstation.firmware.targets import AUTOPILOTS, yaw_control_of
from groundstation.runs.tunes import Setting
from synth.attitude.record import Record
from synth.roll.record import RollRecord
from synth.yaw.law import YawLaw
from synth.yaw.record import own_rudder

NOTABLE_MIX = 0.2
# Of the travel, RMS. A rudder that did less of its own does not show what another law would do.
ENOUGH_OWN_RUDDER = 0.02


def _present_law(setting: Setting, airspeed: float | None) -> YawLaw | None:
    """That of the set-up which flew, if it is known."""
    parameters = setting.parameters | setting.setup.flown
    try:
        control = yaw_control_of(parameters)
        law = control.yaw_law(parameters, Condition.at(replace(setting.speed, m_s=airspeed)))
    except Refusal:
        return None
    return law if control.is_known(parameters) else None


def _with_rudder(records: Sequence[Record]) -> list[RollRecord]:
    return [r for r in records if isinstance(r, RollRecord) and r.rudder is not None]


def under_the_law(records: Sequence[Record], setting: Setting) -> list[Record]:
    """Roll's records, each with what the autopilot's rudder would have done in it."""
    logged = _with_rudder(records)
    rudders = [record.rudder for record in logged if record.rudder is not None]
    if not logged or own_rudder([r.aileron for r in logged], rudders) < ENOUGH_OWN_RUDDER:
        return list(records)

    def completed(record: Record) -> Record:
        if not isinstance(record, RollRecord) or record.yaw_rate is None:
            return record
        airspeed = None if record.airspeed is None else float(np.median(record.airspeed))
        if law := _present_law(setting, airspeed):
            return replace(record, by_law=law.rudder(record.aileron, record.roll, record.yaw_rate))
        return record

    return list(map(completed, records))


def flown_law(setting: Setting, records: Sequence[Record]) -> YawLaw:
    """The one under which the roll model of these records holds."""
    logged = _with_rudder(records)
    law = _present_law(setting, setting.speed.m_s)
    if law and any(record.by_law is not None for record in logged):
        return law
    mixes, lengths = [record.rudder_mix for record in logged], list(map(len, logged))
    return YawLaw(mix=float(np.average(mixes, weights=lengths)) if logged else 0.0)


def unflown_mix(setting: Setting, records: Sequence[Record]) -> list[str]:
    """A note, if most of the cruise neither flew the autopilot's mix nor shows what it would do."""
    logged = _with_rudder(records)
    for name in (autopilot.rudder_mix for autopilot in AUTOPILOTS):
        mix = setting.setup.flown.get(name, 0)
        unmixed = [r for r in logged if r.by_law is None and abs(r.rudder_mix - mix) > NOTABLE_MIX]
        if mix > NOTABLE_MIX and sum(map(len, unmixed)) > sum(map(len, logged)) / 2:
            return [
                f"{name} gives the rudder {100 * mix:.0f} % of the aileron in stabilised modes, "
                "but this flight was flown without it, so the margins leave it out. A data flight "
                "in FBWA or Stabilized would count it, and so would one with rudder kicks."
            ]
    return []
