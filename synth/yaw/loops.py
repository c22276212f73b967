"""The aileron's loop and the rudder's, each with the other closed, for many models at once."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from synth.attitude.actuator import actuator_response
from synth.attitude.law import HOLD_DELAY_S, Feedback
from synth.attitude.margins import FREQUENCIES, margins_of
from synth.linear import Array, ComplexArray, frequency_responses
from synth.yaw.airframe import FIELDS, FIN, aileron_actuator
from synth.yaw.closed_loop import closed_loop
from synth.yaw.law import LateralLaw, YawLaw
from synth.yaw.model import (
    AILERON,
    BANK,
    GRAVITY,
    RUDDER,
    SIDESLIP,
    YAW_RATE,
    LateralModel,
    matrices,
)

# A pilot or the navigation takes up anything slower, and no servo follows anything quicker.
OMEGA = FREQUENCIES[(FREQUENCIES > 0.1) & (FREQUENCIES < 150)]
S = np.asarray(1j * OMEGA, np.complex128)


def response_of(fraction: Feedback) -> ComplexArray:
    return np.asarray(np.polyval(fraction.numerator, S) / np.polyval(fraction.denominator, S))


@dataclass(frozen=True, eq=False)
class Sensed:
    """What the laws feed back: by command, model and frequency."""

    bank: ComplexArray
    yaw_rate: ComplexArray
    side_force: ComplexArray

    def rudder(self, yaw: YawLaw) -> ComplexArray:
        """What the rudder's law commands in answer to each command, without its mix."""
        on_rate = response_of(yaw.on_rate)
        by_turn = (yaw.k_ff + response_of(yaw.on_wanted)) * yaw.turn_rate * self.bank
        return np.asarray(by_turn - on_rate * self.yaw_rate - yaw.k_side / S * self.side_force)

    def rolling(self, yaw: YawLaw) -> ComplexArray:
        """From the aileron's command to the bank, with the rudder's loop closed."""
        by_aileron, by_rudder = self.rudder(yaw)
        rudder = (yaw.mix + by_aileron) / (1 - by_rudder)
        return np.asarray(self.bank[AILERON] + self.bank[RUDDER] * rudder)


@lru_cache(maxsize=16)
def sensed(models: tuple[LateralModel, ...]) -> Sensed:
    values = {name: np.array([[getattr(m, name)] for m in models]) for name in FIELDS}
    A, B = (each[:, 0] for each in matrices(values))
    x = frequency_responses(A, B, S).transpose(1, 2, 0, 3)
    side_force = values["y_beta"] * x[SIDESLIP]
    side_force[RUDDER] += values["y_rudder"]
    x[YAW_RATE, RUDDER] += values["power"] * FIN.response(values, S)
    actuators = np.array([aileron_actuator(values, S), actuator_response(values, S)])
    actuators *= np.exp(-S * HOLD_DELAY_S)
    side_force *= GRAVITY / values["gravity"]
    return Sensed(x[BANK] * actuators, x[YAW_RATE] * actuators, side_force * actuators)


@dataclass(frozen=True, eq=False)
class LateralLoops:
    """Each figure has a row for each model."""

    models: Sequence[LateralModel]
    law: LateralLaw

    @property
    def _laws(self) -> list[LateralLaw]:
        """In a turn, and with level wings if that differs."""
        return [self.law, self.law.level] if self.law.yaw.holds_heading else [self.law]

    @cached_property
    def _loops(self) -> ComplexArray:
        """By law, broken command, model and frequency."""
        plant, loops = sensed(tuple(self.models)), []
        for law in self._laws:
            aileron = -response_of(law.roll.feedback) * plant.bank
            rudder = plant.rudder(law.yaw) + law.yaw.mix * aileron
            through_both = aileron[RUDDER] * rudder[AILERON]
            at_aileron = aileron[AILERON] + through_both / (1 - rudder[RUDDER])
            at_rudder = rudder[RUDDER] + through_both / (1 - aileron[AILERON])
            loops.append([-at_aileron, -at_rudder])
        return np.array(loops)

    @cached_property
    def are_stable(self) -> Array:
        each = [[closed_loop(m, law).is_stable for m in self.models] for law in self._laws]
        return np.asarray(np.all(each, axis=0))

    def loop(self, command: int) -> ComplexArray:
        """At OMEGA, in a turn."""
        return np.asarray(self._loops[0, command])

    def peak_sensitivities(self, command: int) -> Array:
        """The greatest 1 / |1 + L|. It tells nothing of whether the loops are stable."""
        return np.asarray(1 / np.maximum(abs(1 + self._loops[:, command]).min(axis=(0, 2)), 1e-9))

    @cached_property
    def margins(self) -> Array:
        """Of the rudder's loop, as `Ensemble.margins` gives them."""
        found = []
        for loops in self._loops[:, RUDDER]:
            gain_db = 20 * np.log10(np.maximum(abs(loops), 1e-300))
            found.append(margins_of(gain_db, np.unwrap(np.angle(loops)), OMEGA)[0][:, :3])
        return np.where(self.are_stable[:, None], np.min(found, axis=0), 0.0)
