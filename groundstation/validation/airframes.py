"""Setting up the simulator for a user."""

from contextlib import suppress
from pathlib import Path

from groundstation.errors import InputError
from groundstation.files.text import read_toml
from groundstation.runs.validation import Validation
from sim.airframe import NUMBERS, STOCK, Airframe, AirframeError, parse_airframe, stock_airframe
from sim.trim import trim

USUAL_AIRFRAME = "al37"


def load_airframe(name: str) -> Airframe:
    """A stock airframe by its name, or a user's file."""
    if name in STOCK:
        return stock_airframe(name)
    if not Path(name).exists():
        raise InputError(
            f"There is no airframe {name}. Name a file, or one of: {', '.join(STOCK)}."
        )
    try:
        airframe = parse_airframe(read_toml(Path(name)))
        trim(airframe, airframe.cruise_m_s)
    except AirframeError as error:
        raise InputError(f"{name}: {error}") from error
    return airframe


def numbers_of(airframe: Airframe) -> dict[str, float]:
    return {name: getattr(airframe, name) for name in NUMBERS}


def airframe_of(found: Validation) -> tuple[Airframe, str]:
    """The one that it flew, and its name. Format 1 kept only the name, which a stock one has."""
    with suppress(AirframeError):
        return parse_airframe(found.airframe_numbers), found.airframe
    for name in STOCK:
        if found.airframe == stock_airframe(name).name:
            return stock_airframe(name), found.airframe
    return stock_airframe(USUAL_AIRFRAME), USUAL_AIRFRAME
