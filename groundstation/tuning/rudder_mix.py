"""The autopilot mixes aileron into the rudder, but not in MANUAL: a data flight may miss that."""

from collections.abc import Sequence

from groundstation.firmware.target import Parameters
from groundstation.firmware.targets import AUTOPILOTS
from synth.attitude.record import Record
from synth.roll.record import RollRecord

NOTABLE_MIX = 0.2


def unflown_mix(parameters: Parameters, records: Sequence[Record]) -> list[str]:
    """A note, if most of the cruise was flown without the mix that `parameters` ask for."""
    logged = [r for r in records if isinstance(r, RollRecord) and r.rudder is not None]
    for name in (autopilot.rudder_mix for autopilot in AUTOPILOTS):
        mix = parameters.get(name, 0)
        unmixed = [each for each in logged if abs(each.rudder_mix - mix) > NOTABLE_MIX]
        if mix > NOTABLE_MIX and sum(map(len, unmixed)) > sum(map(len, logged)) / 2:
            return [
                f"{name} gives the rudder {100 * mix:.0f} % of the aileron in stabilised modes, "
                "but this flight was flown without it, so the margins leave it out. A data flight "
                "in FBWA or Stabilized would count it."
            ]
    return []
