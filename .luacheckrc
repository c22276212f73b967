-- What ArduPilot's scripts are given, beside Lua's own library.
std = "lua53"
read_globals = {
    "Parameter", "SRV_Channels", "ahrs", "arming", "gcs", "logger", "millis", "param", "rc", "vehicle",
}
max_line_length = 105
