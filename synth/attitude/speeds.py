"""A fitted model at another airspeed, by theory alone."""

from dataclasses import replace
from typing import TypeVar

from synth.attitude.plant import Plant

Model = TypeVar("Model", bound=Plant)

# The power of the airspeed by which a field goes, for a rigid aircraft with constant coefficients.
# Aerodynamic modes quicken with speed, and those that gravity drives slow down. The servo, the
# delay and the wing's own mode stay as they are.
SPEED_POWERS = {
    "damping": 1,
    "power": 2,
    "dutch_rad_s": 1,
    "spiral": -1,
    "steady_rate": 1,
    "lift": 1,
    "short_rad_s": 1,
    "phugoid": -2,
}


def at_speed(model: Model, ratio: float) -> Model:
    """`ratio` is the new airspeed over that of the fit."""
    own = model.__dataclass_fields__  # type: ignore[attr-defined]
    scaled = {n: getattr(model, n) * ratio**power for n, power in SPEED_POWERS.items() if n in own}
    return replace(model, **scaled)  # type: ignore[type-var]
