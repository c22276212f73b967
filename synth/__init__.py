"""LQR gains straight from data: arrays in, gains out."""

from synth.errors import DataError, DesignError, SolverError
from synth.general import Design, Diagnostics, design

__all__ = ["DataError", "Design", "DesignError", "Diagnostics", "SolverError", "design"]
