"""What a log holds."""

from dataclasses import asdict

from groundstation.errors import Refusal
from groundstation.flight import Flight
from groundstation.logs.cruise import Cruise, find_cruise
from groundstation.runs.documents import FORMAT, Document


def inventory(flight: Flight) -> Document:
    try:
        cruise, obstacles = find_cruise(flight), []
    except Refusal as refusal:
        cruise, obstacles = Cruise((), (), {}), list(refusal.reasons)
    return {
        "format": FORMAT,
        "log_format": flight.format,
        "vehicle": asdict(flight.vehicle),
        "signals": {
            name: {
                "origin": flight.origins.get(name, ""),
                "samples": len(signal.t),
                "rate_hz": signal.rate_hz,
                "start_s": signal.t[0],
                "end_s": signal.t[-1],
            }
            for name, signal in flight.signals.items()
        },
        "modes": [mode._asdict() for mode in flight.modes],
        "parameter_count": len(flight.parameters),
        "parameter_changes": [change._asdict() for change in flight.parameter_changes],
        "segments": cruise.segments,
        "left_out_s": cruise.left_out,
        "obstacles": obstacles,
        "notes": flight.notes,
    }
