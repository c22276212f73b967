"""The part of review.json that tells of the aircraft, whatever gains it flew."""

from typing import Literal

from groundstation.runs.figures import Series
from groundstation.runs.stored import Part

Topic = Literal[
    "load", "stops", "limiter", "vibration", "clipping", "trim", "airspeed", "height", "speed"
]


class Finding(Part):
    """Something out of the ordinary, with the parameter or the part to look at."""

    topic: Topic
    text: str


class LoadTrace(Part):
    """For the plot, in seconds and g. Thinning keeps the peaks."""

    t: Series
    load: Series


class Health(Part):
    """Of the time in the air. A figure is null, or left out, where the log lacks its signals."""

    flown_s: float = 0.0
    peak_load_g: float | None = None
    """The greatest load factor of the flight."""
    peak_load_t: float | None = None
    least_load_g: float | None = None
    least_load_t: float | None = None
    load_is_estimated: bool = False
    """The log has no accelerometer, so it comes from the pitch rate and the airspeed."""
    at_stops_s: dict[str, float] = {}
    """By surface."""
    limited_s: dict[str, float] = {}
    """By axis: with the gains cut by ArduPlane's slew limiter or PX4's gain compression."""
    vibration_m_s2: float | None = None
    """Exceeded for a twentieth of the time, by the autopilot's own measure."""
    clipped_samples: int | None = None
    trims: dict[str, float] = {}
    """By surface, its usual command in straight flight, as a share of full travel."""
    airspeed_ratio: float | None = None
    """The sensor's reading over what GPS shows, as near to 1 as any wind allows."""
    height_error_m: float | None = None
    """The median distance from the demand, while the autopilot held a height."""
    speed_error_m_s: float | None = None
    """Likewise."""
    findings: list[Finding] = []
    traces: LoadTrace | None = None
    """Left out by `review --json`."""
