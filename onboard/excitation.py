"""Test signals for data flights, each within -1..1."""

import math

CHIRP = 1  # and 2 is the multistep
# From above the spiral mode to beyond the crossover of any loop that could pass.
CHIRP_FIRST_HZ = 0.4
CHIRP_LAST_HZ = 3.0
CHIRP_S = 15.0
UNIT_S = 0.25
MULTISTEP_UNITS = (1, 1, 1, -1, -1, 1, -1)  # 3-2-1-1
MULTISTEP_PERIOD_UNITS = 16


def injection(kind: int, t: float) -> float:
    """The signal `t` seconds after engaging. It repeats for as long as the switch is on."""
    if kind == CHIRP:
        t %= CHIRP_S
        cycles = t * (CHIRP_FIRST_HZ + (CHIRP_LAST_HZ - CHIRP_FIRST_HZ) * t / (2 * CHIRP_S))
        # A cosine rolls the aircraft about its present bank; a sine would roll it to one side.
        return math.cos(2 * math.pi * cycles)
    repeat, unit = divmod(int(t / UNIT_S), MULTISTEP_PERIOD_UNITS)
    if unit >= len(MULTISTEP_UNITS):
        return 0.0
    return -MULTISTEP_UNITS[unit] if repeat % 2 else MULTISTEP_UNITS[unit]
