"""What the ground station must know of `rolltune.lua`. Logs and vehicles hold these: keep them."""

FILE, SET_FILE = "rolltune.lua", "rolltune.set"
VERSION = 1
TEST_OPTION, GUARD_OPTION = 300, 301  # of RCn_OPTION
TEST_STARTED = "RT test started"
TEST_ENDED = ("RT test done", "RT test stopped")
WENT_BACK = "RT old gains back: "  # followed by the cause
CAUSES = {1: "roll rang", 2: "pitch rang", 3: "yaw rang", 4: "the switch was thrown"}
