"""Flight logs of every format, as one `Flight`."""

from groundstation.logs.detect import read_flight
from groundstation.logs.tabular.mapping import Column, Mapping, MappingNeeded

__all__ = ["Column", "Mapping", "MappingNeeded", "read_flight"]
