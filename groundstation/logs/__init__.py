"""Flight logs of every format, as one `Flight`."""

from groundstation.logs.detect import read_flight, table_columns
from groundstation.logs.source import logs_in, unpack_logs
from groundstation.logs.tabular.mapping import Column, Mapping, MappingNeeded

__all__ = [
    "Column",
    "Mapping",
    "MappingNeeded",
    "logs_in",
    "read_flight",
    "table_columns",
    "unpack_logs",
]
