"""Parameter files for Mission Planner (.param) and QGroundControl (.params)."""

from groundstation.errors import InputError, in_words
from groundstation.upload.plan import Plan
from groundstation.upload.request import COMPONENTS
from onboard.loop import REAL32
from onboard.parameters import fingerprint


def parameter_file(plan: Plan, suffix: str) -> str:
    values, target = dict(plan.new), plan.request.target
    axes = [loop.axis for loop in plan.loops]
    lines = [f"# {in_words(axes).capitalize()} gains from rolltune, for the {target}"]
    lines += [f"# Overridden: {' '.join(gate.split())}" for gate in plan.overridden]
    lines += [f"# {warning}" for loop in plan.loops for warning in loop.out_of_range]
    left_out = (loop.axis for loop in plan.request.loops if loop.axis not in axes)
    lines += [f"# {axis.capitalize()} is left out" for axis in left_out]
    if target == "companion":
        values["RT_APPLY"] = fingerprint(values)
        lines.append(
            "# RT_APPLY takes effect only after the others: if RT_ACTIVE differs, load again"
        )
    if suffix.lower() in (".param", ".parm"):
        lines += [f"{name},{value:.9g}" for name, value in values.items()]
    elif suffix.lower() == ".params":
        system = plan.vehicle.system_id or 1
        lines.append("# Vehicle-Id Component-Id Name Value Type")
        lines += [
            f"{system}\t{COMPONENTS[target]}\t{n}\t{v:.9g}\t{REAL32}" for n, v in values.items()
        ]
    else:
        raise InputError(
            "End the file's name in .param for Mission Planner, or .params for QGroundControl."
        )
    return "\n".join(lines) + "\n"
