"""The commands to the control surfaces, recovered from ArduPilot's servo outputs."""

from collections.abc import Callable

import numpy as np

from groundstation.firmware.servo_functions import (
    AILERON,
    AUTO_FLAP,
    DIFFERENTIAL_THRUST_FUNCTIONS,
    ELEVATOR,
    FLAP,
    FLAP_FUNCTIONS,
    LEFT_ELEVON,
    LEFT_FLAPERON,
    LEFT_THROTTLE,
    LEFT_VTAIL,
    MAX_OUTPUTS,
    RIGHT_ELEVON,
    RIGHT_FLAPERON,
    RIGHT_THROTTLE,
    RIGHT_VTAIL,
    RUDDER,
    SPOILER_FUNCTIONS,
    SURFACE_FUNCTIONS,
)
from groundstation.flight import Array
from groundstation.logs.messages import Signals
from groundstation.logs.parameters import Settings

# An IO processor drives the first outputs. What is logged of them is a copy, renewed at 20 Hz.
IO_OUTPUTS, IO_STALENESS_S = 8, 0.05
# ArduPlane has over a thousand parameters, and `rolltune record` asks for a few dozen.
MIN_IN_A_WHOLE_LIST = 500
READ_FUNCTIONS = {*SURFACE_FUNCTIONS, *DIFFERENTIAL_THRUST_FUNCTIONS}

# Each function's share in one surface's command.
Mixer = dict[int, Array | float]


def from_pwm(pwm: Array, low: Array | float, trim: Array | float, high: Array | float) -> Array:
    """-1..1, with each side of the trim scaled to its own end of travel."""
    span = np.where(pwm > trim, np.subtract(high, trim), np.subtract(trim, low))
    return np.asarray((pwm - trim) / np.maximum(span, 1))


def may_have_io_processor(settings: Settings) -> bool:
    """Only boards that have one have BRD_IO_ENABLE, but only a whole list shows that it lacks."""
    if "BRD_IO_ENABLE" in settings.first:
        return settings.first["BRD_IO_ENABLE"] != 0
    return len(settings.first) < MIN_IN_A_WHOLE_LIST


def _has_functions(settings: Settings) -> bool:
    """Before ArduPlane 3.8 the outputs were fixed, and shared the RCn parameters."""
    return any(name.startswith("SERVO") and name.endswith("_FUNCTION") for name in settings.first)


def _functions(settings: Settings) -> dict[int, float]:
    """By output."""
    first = settings.first
    if _has_functions(settings):
        return {n: first.get(f"SERVO{n}_FUNCTION", 0) for n in range(1, MAX_OUTPUTS + 1)}
    if first.get("ELEVON_OUTPUT") or first.get("ELEVON_MIXING"):
        return {4: RUDDER}
    if first.get("VTAIL_OUTPUT"):
        return {1: AILERON}
    return {1: AILERON, 2: ELEVATOR, 4: RUDDER}


def _deflection(settings: Settings, output: int, function: float, t: Array, pwm: Array) -> Array:
    if _has_functions(settings):
        prefix = f"SERVO{output}_"
        sign = 1 - 2 * settings.at(prefix + "REVERSED", t, 0)
    else:
        prefix = f"RC{output}_"
        sign = settings.at(prefix + "REV", t, 1)
    travel = [settings.at(prefix + end, t) for end in ("MIN", "TRIM", "MAX")]
    # An output that is switched off reads zero. One unknown end would leave half of the motion.
    is_known = (pwm > 0) & np.isfinite(travel).all(axis=0)
    is_one_way = function in DIFFERENTIAL_THRUST_FUNCTIONS and settings.first.get("THR_MIN", 0) >= 0
    if function in FLAP_FUNCTIONS or is_one_way:  # these rest at one end, whatever their trim
        travel[1] = np.where(sign > 0, travel[0], travel[2])
    return np.asarray(sign * from_pwm(np.where(is_known, pwm, np.nan), *travel))


def _mixers(settings: Settings, t: Array) -> dict[str, list[Mixer]]:
    """The inverse of ArduPlane's mixing, for each layout. The plainest layout comes first."""
    gain, offset = settings.at("MIXING_GAIN", t, 0.5), settings.at("MIXING_OFFSET", t, 0) / 100
    # A positive offset strengthens the aileron or rudder, and a negative one the elevator.
    apart = 1 / (2 * gain * (1 + np.maximum(offset, 0)))
    together = 1 / (2 * gain * (1 - np.minimum(offset, 0)))
    # Full rudder parts the two throttles by this share. A guess at it would scale every yaw gain.
    parting = settings.at("RUDD_DT_GAIN", t) / 100
    by_thrust = 1 / np.where(parting == 0, np.nan, parting)
    return {
        "aileron": [
            {AILERON: 1},
            {LEFT_ELEVON: -apart, RIGHT_ELEVON: apart},
            {LEFT_FLAPERON: 0.5, RIGHT_FLAPERON: 0.5},
        ],
        "elevator": [
            {ELEVATOR: 1},
            {LEFT_ELEVON: together, RIGHT_ELEVON: together},
            {LEFT_VTAIL: together, RIGHT_VTAIL: together},
        ],
        "rudder": [
            {RUDDER: 1},
            {LEFT_VTAIL: apart, RIGHT_VTAIL: -apart},
            {LEFT_THROTTLE: by_thrust, RIGHT_THROTTLE: -by_thrust},
        ],
        "flaps": [{AUTO_FLAP: 1}, {FLAP: 1}, {LEFT_FLAPERON: 0.5, RIGHT_FLAPERON: -0.5}],
    }


def add_surfaces(
    signals: Signals,
    message: str,
    pwm_of: Callable[[int], Array | None],
    settings: Settings,
    is_cached: bool,
) -> None:
    """Offers each surface whose outputs the parameters describe."""
    t = signals.messages[message]["t"]
    deflections: dict[float, dict[int, Array]] = {}
    for output, function in _functions(settings).items():
        pwm = pwm_of(output) if function in READ_FUNCTIONS else None
        if pwm is not None:
            deflection = _deflection(settings, output, function, t, pwm)
            if np.isfinite(deflection).any():
                deflections.setdefault(function, {})[output] = deflection
    for surface, mixers in _mixers(settings, t).items():
        mixer = next((mixer for mixer in mixers if set(mixer) <= set(deflections)), None)
        if mixer is None:
            continue
        command, outputs = np.zeros(len(t)), list[int]()
        for function, share in mixer.items():
            command += share * np.mean(list(deflections[function].values()), axis=0)
            outputs += deflections[function]
        staleness_s = IO_STALENESS_S if is_cached and min(outputs) <= IO_OUTPUTS else 0
        origin = f"{message} {', '.join(map(str, outputs))}"
        signals.offer(surface, origin, t, command, staleness_s)


def rudder_advice(signals: Signals) -> dict[str, str]:
    """Where the aileron was logged and the rudder was not, faster logging would not help."""
    if "aileron" not in signals.found or "rudder" in signals.found:
        return {}
    return {
        "rudder": "use a log that holds AETR, or the SERVOn parameters of the rudder's outputs "
        "and, for differential thrust, RUDD_DT_GAIN"
    }


def unexplained_servos(signals: Signals, message: str, settings: Settings) -> tuple[str, ...]:
    """The obstacle, if servo outputs are logged and yet gave no aileron."""
    if "aileron" in signals.found or not len(signals.messages.get(message, {}).get("t", ())):
        return ()
    if any(function in SPOILER_FUNCTIONS for function in _functions(settings).values()):
        return (
            "This aircraft rolls by differential spoilers, and the log has only their outputs "
            f"({message}), in which aileron, elevator, rudder and crow are mixed. Use the .bin "
            "from the SD card of an ArduPlane that logs AETR, which holds each command alone.",
        )
    return (
        f"The log has servo outputs ({message}), but its parameters do not tell which is the "
        "aileron and how far it travels. Supply SERVOn_FUNCTION, SERVOn_MIN, SERVOn_TRIM, "
        "SERVOn_MAX and SERVOn_REVERSED of those outputs as parameters, or use a log that holds "
        "them: the whole .bin from the SD card, or one that rolltune recorded.",
    )
