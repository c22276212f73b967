"""ArduPilot's Lua scripting, with a real interpreter and the few bindings that our script uses."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from sim.autopilot.radio import from_pwm

if TYPE_CHECKING:
    from sim.autopilot.core import Autopilot

FOLDER = "/APM/scripts"
MAX_INSTRUCTIONS = 10_000
CRITICAL = 2
SURFACES = {4: "aileron", 19: "elevator", 21: "rudder"}  # by SERVOn_FUNCTION
# A script sees only what the firmware gives it, and is stopped if one run takes too long.
SANDBOX = """
local bindings, source, most = ...
local clock = { __index = { tofloat = function(self) return self.ms + 0.0 end } }
clock.__sub = function(a, b) return setmetatable({ ms = a.ms - b.ms }, clock) end
local now_ms = bindings.millis
bindings.millis = function() return setmetatable({ ms = now_ms() }, clock) end
local library = "assert error ipairs pairs pcall tonumber tostring type math string table"
for name in library:gmatch("%S+") do
    bindings[name] = _G[name]
end
local function limited(run)
    local is_late = false
    local function overtime()
        is_late = true
        debug.sethook(overtime, "", 1)
        if debug.getinfo(2).source == "=script" then error("exceeded time limit", 0) end
    end
    debug.sethook(overtime, "", most)
    local is_sound, next_run, delay_ms = pcall(run)
    debug.sethook()
    collectgarbage()
    return is_sound and not is_late, next_run, delay_ms
end
local chunk, problem = load(source, "=script", "t", bindings)
return limited, chunk or function() error(problem, 0) end
"""


def _no_attributes(*_: object) -> None:
    raise AttributeError("a script cannot reach into the simulator")


class Script:
    """One file on the card. After an error it is gone for good, with no clean-up."""

    def __init__(self, autopilot: Autopilot, source: bytes) -> None:
        from lupa import lua53

        self._autopilot = autopilot
        self._lua = lua53.LuaRuntime(
            register_eval=False,
            register_builtins=False,
            attribute_filter=_no_attributes,
        )
        self._tables: dict[int, str] = {}
        self.bindings = self._bindings()
        self._limited, self._next = self._lua.execute(
            SANDBOX, self.bindings, source, MAX_INSTRUCTIONS
        )
        self._due_ms = 0.0

    def step(self) -> None:
        now_ms = self._autopilot.now.boot_ms
        if self._next is None or now_ms < self._due_ms:
            return
        is_sound, self._next, delay_ms = self._limited(self._next)
        if not is_sound:
            self._autopilot.say(CRITICAL, f"Lua: {self._next}")
            self._next = None
        self._due_ms = now_ms + (delay_ms or 0)

    def _object(self, **methods: Callable[..., Any]) -> Any:
        """Lua passes the object itself first, which none of these needs."""
        return self._lua.table_from(
            {
                name: lambda _, *given, method=method: method(*given)
                for name, method in methods.items()
            }
        )

    def _vector(self, x: float, y: float, z: float) -> Any:
        return self._object(x=lambda: float(x), y=lambda: float(y), z=lambda: float(z))

    def _parameter(self) -> Any:
        autopilot, names = self._autopilot, []

        def init(name: str) -> bool:
            names.append(name)
            return name in autopilot.settings

        return self._object(
            init=init,
            get=lambda: float(autopilot.settings[names[-1]]),
            set=lambda value: autopilot.parameters.set_in_memory(names[-1], value),
            set_and_save=lambda value: autopilot.store(names[-1], value),
        )

    def _add_table(self, key: int, prefix: str, count: int) -> bool:
        return self._tables.setdefault(key, prefix) == prefix

    def _add_parameter(self, key: int, index: int, name: str, default: float) -> bool:
        self._autopilot.parameters.add(self._tables[key] + name, default)
        return True

    def _channel(self, number: int) -> Any:
        now, settings, prefix = self._autopilot.now, self._autopilot.settings, f"RC{number}"

        def without_trim() -> float:
            ends = {name: settings[name] for name in settings if name.startswith(f"{prefix}_")}
            middle = (ends[f"{prefix}_MIN"] + ends[f"{prefix}_MAX"]) / 2
            return from_pwm(ends | {f"{prefix}_TRIM": middle}, prefix, now.channels[number - 1])

        def position() -> int:
            return (now.channels[number - 1] >= 1200) + (now.channels[number - 1] > 1800)

        return self._object(norm_input_ignore_trim=without_trim, get_aux_switch_pos=position)

    def _channel_for(self, option: int) -> Any:
        number = self._autopilot.channel_for(option)
        return number and self._channel(number)

    def _open(self, path: str, mode: str) -> Any:
        content = self._autopilot.card.files.get(path)
        if content is None:
            return None
        return self._object(read=lambda count: content[:count], close=lambda: None)

    def _bindings(self) -> Any:
        """Those of ArduPlane 4.3."""
        autopilot, now, settings = self._autopilot, self._autopilot.now, self._autopilot.settings
        bindings = {
            "Parameter": self._parameter,
            "millis": lambda: now.boot_ms,
            "io": self._lua.table_from({"open": self._open}),
            "param": self._object(
                get=settings.get, add_table=self._add_table, add_param=self._add_parameter
            ),
            "ahrs": self._object(
                get_roll=lambda: float(now.motion.roll),
                get_pitch=lambda: float(now.motion.pitch),
                get_gyro=lambda: self._vector(now.motion.p, now.motion.q, now.motion.r),
                get_accel=lambda: self._vector(*now.acceleration),
                airspeed_estimate=lambda: float(now.motion.airspeed),
                get_relative_position_D_home=lambda: -float(now.motion.altitude),
            ),
            "rc": self._object(
                get_channel=self._channel,
                find_channel_for_option=self._channel_for,
                has_valid_input=lambda: autopilot.has_sticks,
            ),
            "SRV_Channels": self._object(
                get_output_scaled=lambda function: (
                    4500.0 * getattr(now.controls, SURFACES[function])
                )
            ),
            "arming": self._object(is_armed=lambda: autopilot.armed),
            "vehicle": self._object(get_mode=lambda: autopilot.mode),
            "gcs": self._object(send_text=autopilot.say),
            "logger": self._object(
                write=lambda name, _, __, *values: autopilot.note(name, *values)
            ),
        }
        return self._lua.table_from(bindings)


def load_scripts(autopilot: Autopilot) -> list[Script]:
    files = autopilot.card.files
    paths = [path for path in files if path.startswith(f"{FOLDER}/") and path.endswith(".lua")]
    return [Script(autopilot, files[path]) for path in paths]
