"""The aircraft that a validation flies: the best match to the flight, and Monte Carlo samples."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from groundstation.flight import Array
from groundstation.runs import Run
from groundstation.tuning.rudder_law import flown_law
from groundstation.validation import pitch, roll, yaw
from groundstation.validation.model_matching import delayed
from groundstation.validation.replay import SKIPPED_STEPS, pieces_of
from sim.airframe import Airframe, batch
from synth.axes import AnyModel

TRIM_ERRORS = (-0.05, 0.05)
# Each axis's module has `matched` and `trimmed`, which give an airframe of `at_cruise` a model's
# response and trim, and `replayed`, which flies the logged control on it.
SIMULATED = {"roll": roll, "pitch": pitch, "yaw": yaw}


class AircraftSamples:
    """`base` comes from `at_cruise`, and gives what no loop's model does."""

    def __init__(self, base: Airframe, loops: Sequence[Run]) -> None:
        self.base, self.axes = base, [loop.axis for loop in loops]
        self._trims = [loop.data.trim for loop in loops]
        self._matchers = {axis: SIMULATED[axis].matched for axis in self.axes}
        if {"roll", "yaw"} <= {*self.axes}:
            mix = flown_law(loops[0].record.setting, loops[0].records).mix
            self._matchers["yaw"] = partial(yaw.matched_beside_roll, mix=mix)
        self._best, self._ensembles = base, list[list[AnyModel]]()
        design_speed = loops[0].airspeed
        for loop in loops:
            # Each axis was fitted at the airspeed of its own parts of the flight.
            ratio = design_speed / loop.airspeed if design_speed and loop.airspeed else 1
            best, *drawn = (m.at_speed(ratio) for m in (loop.require_model(), *loop.ensemble))
            self._best = self._matchers[loop.axis](self._best, best)
            self._ensembles.append(drawn)

    def _ready(self, airframe: Airframe, trims: Sequence[float], delay_s: float) -> Airframe:
        for axis, trim in zip(self.axes, trims, strict=True):
            airframe = SIMULATED[axis].trimmed(airframe, trim)
        return delayed(airframe, delay_s)

    def best(self, link_delay_s: float) -> Airframe:
        return self._ready(self._best, self._trims, link_delay_s)

    def _sample(self, index: int) -> Airframe:
        airframe = self.base
        for axis, ensemble in zip(self.axes, self._ensembles, strict=True):
            airframe = self._matchers[axis](airframe, ensemble[index % len(ensemble)])
        return airframe

    def random(self, link_delays_s: Sequence[float], rng: np.random.Generator) -> Airframe:
        """A batch from across the fit's uncertainty, one for each delay, a little out of trim."""
        count = min(len(link_delays_s), max(map(len, self._ensembles)))
        drawn, airframes = [self._sample(index) for index in range(count)], []
        for index, delay_s in enumerate(link_delays_s):
            trims = [trim + rng.uniform(*TRIM_ERRORS) for trim in self._trims]
            airframes.append(self._ready(drawn[index % count], trims, delay_s))
        return batch(airframes)


def replay(base: Airframe, run: Run) -> tuple[Array, Array]:
    """The logged and the simulated rate, with a row for each piece of the flight."""
    model, axis = run.require_model(), SIMULATED[run.axis]
    airframe = axis.trimmed(axis.matched(base, model), run.data.trim)
    with np.errstate(all="ignore"):  # a wrong model may tumble
        logged, simulated = axis.replayed(airframe, model, pieces_of(run.records))
    return logged[SKIPPED_STEPS:].T, simulated[SKIPPED_STEPS:].T


def with_thrust_for(a: Airframe, speed: float) -> Airframe:
    """The log says nothing of the engine, so it shall not decide how fast the loops are tried."""
    ratio = max(speed / a.cruise_m_s, 1)
    thrust, exit_speed = a.static_thrust_n * ratio**2, a.exit_speed_m_s * ratio
    return replace(a, static_thrust_n=thrust, exit_speed_m_s=exit_speed)
