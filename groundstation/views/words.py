"""Figures as people read them."""

import math

from groundstation.runs.figures import LoopMargins
from groundstation.runs.result import Response
from groundstation.runs.validation import Steps
from synth.attitude.margins import Margins

MAX_LISTED = 4


def number(value: float | None, spec: str, unit: str = "", otherwise: str = "unbounded") -> str:
    if value is None or not math.isfinite(value):
        return otherwise
    return f"{value:{spec}}{unit}"


def margins_text(figures: LoopMargins | Margins) -> str:
    margins = LoopMargins.model_validate(figures)
    if not margins.stable:
        return "unstable"
    return (
        f"gain {number(margins.gain_db, '.1f', ' dB')}, "
        f"phase {number(margins.phase_deg, '.0f', '°')}, "
        f"delay {number(1e3 * margins.delay_s, '.0f', ' ms')}"
    )


def step_text(step: Response | Steps) -> str:
    return (
        f"rise {number(step.rise_s, '.2f', ' s', 'too slow to measure')}, "
        f"overshoot {step.overshoot_percent:.0f} %, "
        f"settling {number(step.settling_s, '.1f', ' s', 'too slow to measure')}"
    )


def listed(items: list[str], most: int = MAX_LISTED) -> str:
    shown = ", ".join(items[:most])
    if len(items) > most:
        return f"{shown} and {len(items) - most} more"
    return shown
