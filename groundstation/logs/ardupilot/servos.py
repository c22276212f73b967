"""The aileron command, recovered from ArduPilot's servo outputs."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from groundstation.flight import Array, ParameterChange

ROLL_FUNCTIONS = (4, 24, 25, 77, 78)
AILERON, LEFT_FLAPERON, RIGHT_FLAPERON, LEFT_ELEVON, RIGHT_ELEVON = ROLL_FUNCTIONS


def from_pwm(pwm: Array, low: Array | float, trim: Array | float, high: Array | float) -> Array:
    """-1..1, with each side of the trim scaled to its own end of travel."""
    span = np.where(pwm > trim, np.subtract(high, trim), np.subtract(trim, low))
    return np.asarray((pwm - trim) / np.maximum(span, 1))


def aileron_from_servos(
    t: Array,
    pwm_of: Callable[[int], Array | None],
    parameters: Mapping[str, float],
    changes: Sequence[ParameterChange],
) -> tuple[Array, list[int]] | None:
    """The command and the outputs that it came from; None if the parameters name none."""
    modern = any(name.startswith("SERVO") and name.endswith("_FUNCTION") for name in parameters)

    def setting(name: str, default: float = np.nan) -> Array:
        values = np.full(len(t), parameters.get(name, default))
        for change in changes:
            if change.name == name:
                values[t >= change.t] = change.value
        return values

    def deflection(output: int, pwm: Array) -> Array:
        prefix = f"SERVO{output}_" if modern else f"RC{output}_"
        sign = 1 - 2 * setting(prefix + "REVERSED", 0) if modern else setting(prefix + "REV", 1)
        travel = (setting(prefix + end) for end in ("MIN", "TRIM", "MAX"))
        # An output that is switched off reads zero.
        return np.asarray(sign * from_pwm(np.where(pwm > 0, pwm, np.nan), *travel))

    outputs: dict[float, dict[int, Array]] = {}
    for output in range(1, 33):
        function = parameters.get(f"SERVO{output}_FUNCTION", 0) if modern else 4 * (output == 1)
        if function and (pwm := pwm_of(output)) is not None:
            outputs.setdefault(function, {})[output] = deflection(output, pwm)
    if not modern and (parameters.get("ELEVON_OUTPUT") or parameters.get("ELEVON_MIXING")):
        return None
    elevon = 1 / (2 * setting("MIXING_GAIN", 0.5))
    elevon /= 1 + np.maximum(setting("MIXING_OFFSET", 0), 0) / 100
    mixers: list[dict[int, Array | float]] = [
        {AILERON: 1},
        {LEFT_ELEVON: -elevon, RIGHT_ELEVON: elevon},
        {LEFT_FLAPERON: 0.5, RIGHT_FLAPERON: 0.5},
    ]
    for mixer in mixers:
        if all(function in outputs for function in mixer):
            parts = [share * np.mean([*outputs[f].values()], axis=0) for f, share in mixer.items()]
            return np.sum(parts, axis=0), [output for f in mixer for output in outputs[f]]
    return None
