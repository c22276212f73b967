"""Flights that come as tables: exports of a log, and any logger's own columns."""
