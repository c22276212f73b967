"""Setting up the simulator for a user."""

from pathlib import Path

from groundstation.errors import InputError
from groundstation.files.text import read_toml
from sim.airframe import STOCK, Airframe, AirframeError, parse_airframe, stock_airframe
from sim.trim import trim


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
