"""validation.json: how a run's gains flew in the 6-DOF simulator."""

from typing import Annotated, Literal, TypeVar

from pydantic import BeforeValidator, Field, SerializerFunctionWrapHandler, WrapSerializer

from groundstation.runs.figures import GainsByName, LoopMargins, Model
from groundstation.runs.stored import Part, Stored, Unbounded

Series = list[float | None]  # null once the loop has let go
Figures = TypeVar("Figures")


def _empty_if_none(value: object, serialize: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
    return {} if value is None else serialize(value)


# A flight in which the loop let go has no figures, and is stored as an empty object.
UnlessLetGo = Annotated[
    Figures | None, BeforeValidator(lambda value: value or None), WrapSerializer(_empty_if_none)
]


class Replay(Part):
    """The logged aileron, flown again."""

    fit: float
    """The share of the logged rate's variance that the simulator reproduces."""


class Steps(Part):
    """20° steps in calm air."""

    rise_s: Unbounded
    overshoot_percent: float
    settling_s: Unbounded
    steady_error_deg: float


class FigureEight(Part):
    """In light turbulence and wind."""

    rms_error_deg: float


class MonteCarlo(Part):
    """Random demands on aircraft from across the fit's uncertainty."""

    flights: int
    failed: int
    median_rms_error_deg: float | None
    """Null if no flight came to its end."""
    worst_rms_error_deg: float | None
    saturation: float
    """The share of the time with the aileron at its limit."""


class Traces(Part):
    """For the plots, by column, in seconds, degrees, metres and per cent."""

    replay: dict[str, Series]
    steps: dict[str, Series]
    figure_eight: dict[str, Series]
    monte_carlo: dict[str, Series | list[Series]]


class Validation(Stored):
    """It counts only while the run's gains and model are the ones named here."""

    verdict: Literal["pass", "fail"]
    reasons: list[str]
    gains: GainsByName
    margins: LoopMargins
    model: Model
    replay: Replay
    steps: UnlessLetGo[Steps]
    figure_eight: UnlessLetGo[FigureEight]
    monte_carlo: MonteCarlo
    airframe: str
    """The one that gave what the log could not."""
    airspeed_m_s: float
    seed: int
    created: str
    traces: Traces = Field(description="Left out by `validate --json`.")
