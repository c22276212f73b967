"""What a firmware calls the settings of one axis's controller."""

from collections.abc import Iterable
from dataclasses import astuple, dataclass


@dataclass(frozen=True)
class Names:
    """A setting that the firmware does not have has an empty name."""

    time_constant: str
    feed_forward: str
    p: str
    i: str
    d: str
    integral_limit: str
    rate_limit_up: str
    rate_limit_down: str
    d_feed_forward: str = ""
    demand_filter: str = ""
    error_filter: str = ""
    derivative_filter: str = ""
    shaping: str = ""
    angle_gain: str = ""
    slew_limit: str = ""
    sum_limit: str = ""
    demand_notch: str = ""
    error_notch: str = ""
    turn_gain: str = ""  # on the pitch rate that a turn needs

    @property
    def all(self) -> tuple[str, ...]:
        return named(astuple(self))

    @property
    def tunable(self) -> tuple[str, ...]:
        """Those that people set by hand."""
        return (self.feed_forward, self.p, self.i, self.d, self.time_constant)

    @property
    def rate_limits(self) -> tuple[str, ...]:
        return named([self.rate_limit_up, self.rate_limit_down])

    @property
    def gain_set(self) -> tuple[str, ...]:
        """Those of which a change makes a different tune."""
        filters = (self.demand_filter, self.error_filter)
        return named([*self.tunable, self.d_feed_forward, *filters, self.shaping, self.angle_gain])


def named(names: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(name for name in names if name))
