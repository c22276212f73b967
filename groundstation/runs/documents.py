"""Our versioned JSON files, and the shapes that they must have to be used."""

import json
from pathlib import Path
from typing import Any

from groundstation.errors import InputError
from groundstation.files.text import decode, read_small

FORMAT = 1
LARGEST_DOCUMENT_BYTES = 64 << 20
Document = dict[str, Any]

# A shape is a type, a list of one shape, or a dict of shapes. Further keys are allowed.
NUMBER, BOUND = int | float, int | float | None
_GAINS = ("k_phi", "k_p", "k_int")
_MARGINS = dict.fromkeys(("gain_db", "phase_deg", "delay_s"), BOUND)
_VEHICLE = dict.fromkeys(("autopilot", "firmware", "kind", "hardware_id"), str | None)
_VEHICLE_WITH_ID = _VEHICLE | {"system_id": int | None}
_VERDICT = {"verdict": str, "reasons": [str], "gains": dict | None, "model": dict | None}
_LOG = {"name": str, "sha256": str, "vehicle": _VEHICLE_WITH_ID, "segments": [[NUMBER]]}
_LOG |= {"left_out_s": dict, "notes": [str], "parameters": dict, "modes": [list]}
RESULT_SHAPE = _VERDICT | {
    "warnings": [str],
    "data": {"duration_s": NUMBER, "airspeed_m_s": BOUND},
    "logs": [_LOG],
    "given_lags": {"servo_lag_s": BOUND, "delay_s": BOUND},
    "created": str,
}
RESULT_WITH_GAINS_SHAPE = {
    "gains": dict.fromkeys(_GAINS, NUMBER),
    "gain_intervals": {name: [NUMBER] for name in _GAINS},
    "margins": _MARGINS,
    "worst_margins": _MARGINS,
    "response": dict,
    "weights": {"q": [NUMBER], "r": NUMBER},
    "preset": str | None,
    "method": str,
    "data": dict.fromkeys(
        ("excitation", "needed_excitation", "held_out_fit", "trim", "speed_exponent"), NUMBER
    ),
}
VALIDATION_SHAPE = _VERDICT | {
    "replay": {"fit": NUMBER},
    "steps": dict,
    "figure_eight": dict,
    "monte_carlo": {"flights": int, "failed": int},
    "airspeed_m_s": NUMBER,
    "traces": {name: {"t": list} for name in ("replay", "steps", "figure_eight", "monte_carlo")},
}
JOURNAL_SHAPE = {
    **dict.fromkeys(("state", "created", "run", "target"), str),
    "vehicle": _VEHICLE_WITH_ID,
    "old": dict,
    "new": dict,
    "overridden": [str],
    "warnings": [str],
}


def _fits(value: Any, shape: Any) -> bool:
    if isinstance(shape, dict):
        return isinstance(value, dict) and all(
            k in value and _fits(value[k], shape[k]) for k in shape
        )
    if isinstance(shape, list):
        return isinstance(value, list) and all(_fits(item, shape[0]) for item in value)
    return isinstance(value, shape)


def require_shape(path: Path, document: Document, shape: Any) -> None:
    if wrong := [key for key in shape if not _fits(document, {key: shape[key]})]:
        raise InputError(
            f"{path} is damaged in {', '.join(wrong)}. Move it away, or make it again."
        )


def read_document(path: Path, shape: Any) -> Document:
    try:
        document = dict(json.loads(decode(read_small(path, LARGEST_DOCUMENT_BYTES))))
        version = document["format"]
    except (ValueError, TypeError, KeyError, RecursionError):
        raise InputError(
            f"{path} is damaged, or not rolltune's. Move it away, or make it again."
        ) from None
    if version != FORMAT:
        raise InputError(f"{path} is in format {version}, and this is {FORMAT}. Upgrade rolltune.")
    require_shape(path, document, shape)
    return document
