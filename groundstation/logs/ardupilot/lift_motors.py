"""When a quadplane's lift motors run, and help the surfaces to hold its attitude."""

import numpy as np

from groundstation.logs.messages import Signals
from groundstation.logs.parameters import Settings

# QTUN comes at 25 Hz while the motors run, and not otherwise.
QTUN_SILENCE_S = 0.5
FORCE_ASSIST_BIT = 128  # of Q_OPTIONS
UNASSISTED_MODES = (0, 3, 4)  # MANUAL, TRAINING and ACRO


def add_logged_lift_motors(signals: Signals) -> None:
    if throttle := signals.column("QTUN.ThO"):
        # While they assist, they hold the attitude even with no throttle.
        assisting = signals.column("QTUN.Ast") or throttle
        t = throttle[0][(throttle[1] > 0) | (assisting[1] > 0)]
        starts = t[np.diff(t, prepend=-np.inf) > 2 * QTUN_SILENCE_S]
        stops = t[np.diff(t, append=np.inf) > 2 * QTUN_SILENCE_S] + QTUN_SILENCE_S
        edges = np.r_[throttle[0][0] - 1e-3, np.column_stack([starts, stops]).ravel()]
        signals.offer("lift_motors", "QTUN.ThO", edges, np.arange(len(edges)) % 2)


def add_forced_lift_motors(signals: Signals, settings: Settings, *mode_origins: str) -> None:
    """For a log that does not show them."""
    parameters = settings.first
    if parameters.get("Q_ENABLE") and parameters.get("Q_OPTIONS", 0) // FORCE_ASSIST_BIT % 2:
        for origin in mode_origins:
            signals.derive("lift_motors", origin, lambda mode: ~np.isin(mode, UNASSISTED_MODES))
