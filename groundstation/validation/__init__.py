"""Flying a run's gains in the simulator, on an aircraft matched to the run's flight."""

from groundstation.validation.suite import validate

__all__ = ["validate"]
