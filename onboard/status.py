"""The words of the loop's reports. Logs hold them and the ground station reads them: keep them."""

PREFIX = "RT "
ENGAGED = "engaged"
INJECTING = "injecting"
OFF = "off"  # followed by ": " and the cause
# The causes that are the pilot's choice, and no fault.
SWITCH = "switch"
NOT_MANUAL = "not in MANUAL"
NOT_ARMED = "not armed"
