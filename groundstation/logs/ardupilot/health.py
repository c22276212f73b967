"""The signals of a flight's health in a DataFlash log."""

import numpy as np

from groundstation.logs.health import STANDARD_GRAVITY, add_difference, add_largest
from groundstation.logs.messages import Signals, select

FIELDS = {
    "VIBE": "IMU VibeX VibeY VibeZ Clip Clip0 Clip1 Clip2",
    "PIDR": "Dmod",
    "PIDP": "Dmod",
    "TECS": "h hdem sp spdem",
}


def add_health(signals: Signals) -> None:
    for imu in ("IMU", "IMU2", "IMU3"):
        signals.take("load_factor", f"{imu}.AccZ", scale=-1 / STANDARD_GRAVITY)
    shaking = signals.messages.get("VIBE", {})
    if "IMU" in shaking and len(shaking["IMU"]):  # each has its own count of clipping
        signals.messages["VIBE"] = select(shaking, shaking["IMU"] == np.fmin.reduce(shaking["IMU"]))
    add_largest(signals, "vibration", "VIBE.VibeX", "VIBE.VibeY", "VIBE.VibeZ")
    add_largest(signals, "clipping", "VIBE.Clip", "VIBE.Clip0", "VIBE.Clip1", "VIBE.Clip2")
    for axis, message in (("roll", "PIDR"), ("pitch", "PIDP")):
        # The limiter never goes below a tenth, so zero is a controller that has not run.
        signals.derive(
            f"{axis}_gain_share", f"{message}.Dmod", lambda share: np.where(share > 0, share, 1)
        )
    # TECS is logged only while it flies.
    add_difference(signals, "height_error", "TECS.h", "TECS.hdem")
    add_difference(signals, "airspeed_error", "TECS.sp", "TECS.spdem")
