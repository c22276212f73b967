"""An IMU and a GPS receiver outside the autopilot, as on the paper's aircraft."""
