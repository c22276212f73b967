"""The stored records, their versions, and a run's folder."""

from groundstation.runs.run import Run, load_run

__all__ = ["Run", "load_run"]
