"""Figures as people read them."""

import math

from synth.attitude.margins import Margins, margin_text
from synth.attitude.response import Step


def number(value: float | None, spec: str, unit: str = "", otherwise: str = "unbounded") -> str:
    if value is None or not math.isfinite(value):
        return otherwise
    return f"{value:{spec}}{unit}"


def margins_text(margins: Margins) -> str:
    if not margins.stable:
        return "unstable"
    return (
        f"gain {margin_text(margins.gain_db, 1, ' dB')}, "
        f"phase {margin_text(margins.phase_deg, 0, '°')}, "
        f"delay {margin_text(1e3 * margins.delay_s, 0, ' ms')}"
    )


def step_text(step: Step) -> str:
    return (
        f"rise {number(step.rise_s, '.2f', ' s', 'too slow to measure')}, "
        f"overshoot {step.overshoot_percent:.0f} %, "
        f"settling {number(step.settling_s, '.1f', ' s', 'too slow to measure')}"
    )
