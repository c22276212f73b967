"""Flight data as the yaw design takes it, and what it must be like."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from synth.attitude.law import LOOP_STEP_S
from synth.attitude.record import Record
from synth.attitude.structure import Segment
from synth.errors import DataError
from synth.linear import Array
from synth.yaw.airframe import WORDS
from synth.yaw.model import GRAVITY

# Of the travel, RMS: what the rudder did beyond following the aileron.
MIN_OWN_RUDDER = 0.005
# The unit of the yaw rate is checked on means of so many samples, where the bank gives turns.
TURN_STEPS, MIN_TURN_RAD_S = 100, 0.04


@dataclass(frozen=True, eq=False)
class YawRecord(Record):
    roll: Array
    roll_rate: Array
    yaw_rate: Array
    aileron: Array
    rudder: Array
    airspeed: Array | None = None
    pitch: Array | None = None
    side_force: Array | None = None

    @property
    def segment(self) -> Segment:
        """Its others are the aileron, gravity's share sideways, roll rate and side force."""
        heading = (np.cumsum(self.yaw_rate) - self.yaw_rate / 2) * LOOP_STEP_S
        sideways = np.sin(self.roll) * (1 if self.pitch is None else np.cos(self.pitch))
        side_force = np.zeros(len(self)) if self.side_force is None else self.side_force
        others = self.aileron, sideways, self.roll_rate, side_force
        return self._segment(heading, self.yaw_rate, self.rudder, *others)

    @property
    def turn_rate(self) -> None:
        """The heading is the yaw rate's own integral, so turning adds nothing."""


def own_rudder(ailerons: Sequence[Array], rudders: Sequence[Array]) -> float:
    """The RMS of the rudder that no mix explains, even one that is logged a sample off."""
    aileron, rudder = (np.concatenate([x - x.mean() for x in each]) for each in (ailerons, rudders))
    mixed = np.transpose([np.roll(aileron, steps) for steps in (-2, -1, 0, 1, 2)])
    return float(np.std(rudder - mixed @ np.linalg.lstsq(mixed, rudder, rcond=None)[0]))


def _require_turns_to_match(segments: Sequence[Segment], airspeed: Array) -> None:
    rate = np.concatenate([segment.rate for segment in segments])
    turn = GRAVITY / airspeed * np.concatenate([segment.others[1] for segment in segments])
    whole = len(rate) // TURN_STEPS * TURN_STEPS
    means = [each[:whole].reshape(-1, TURN_STEPS).mean(axis=1) for each in (turn, rate)]
    (of_turn, both), _ = np.cov(means)
    if of_turn > MIN_TURN_RAD_S**2 and not 0.4 < both / of_turn < 2:
        raise DataError(
            f"The yaw rate is {both / of_turn:.3g} times that of the turns that the bank gives. "
            "Check its sign and its unit (57.3 is degrees to radians), and the airspeed's unit.",
            code="units",
        )


def require_lateral_data(segments: Sequence[Segment]) -> None:
    speeds = [segment.airspeed for segment in segments if segment.airspeed is not None]
    if len(speeds) < len(segments):
        raise DataError(
            "Yaw needs the airspeed, to tell a turn from a sideslip, and the log has none. Fly "
            "with a GPS fix or a sensor, or map the airspeed's column.",
            code="no_airspeed",
        )
    ailerons, rudders = [s.others[0] for s in segments], [s.command for s in segments]
    if own_rudder(ailerons, rudders) < MIN_OWN_RUDDER:
        raise DataError(
            "The rudder only followed the aileron, so the flight cannot tell what each of them "
            f"does. {WORDS.what_to_fly}",
            code="rudder_follows_aileron",
        )
    _require_turns_to_match(segments, np.concatenate(speeds))
