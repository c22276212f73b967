"""Control targets that are no firmware: a typical autopilot, and the three gains as they are."""

from groundstation.firmware.autopilot import Autopilot
from groundstation.firmware.cascade import CascadeLaw
from groundstation.firmware.conditions import Condition, Speed
from groundstation.firmware.design import LoopDesign
from groundstation.firmware.names import Names
from groundstation.firmware.target import LinearLaw, Parameters, Values
from synth.attitude.law import AxisName, Gains
from synth.attitude.uncertain_plant import UncertainPlant
from synth.axes import AXES

NAMES = Names(
    time_constant="tau",
    feed_forward="k_ff",
    p="k_p",
    i="k_i",
    d="k_d",
    integral_limit="integral_limit",
    rate_limit_up="",
    rate_limit_down="",
    demand_filter="demand_filter_hz",
    derivative_filter="derivative_filter_hz",
)
MAX_SCALER = 3.0


class GenericAutopilot(Autopilot):
    """What every firmware comes near once we have set it up. It stands in for one not yet known."""

    title = "A typical autopilot"
    names = dict.fromkeys(AXES, NAMES)
    loop_rate, default_loop_hz = "loop_hz", 50
    min_tau_s = 0.05

    def defaults(self, axis: AxisName) -> Values:
        return {NAMES.integral_limit: 1.0, NAMES.derivative_filter: 12.0}

    def scaler(self, parameters: Parameters, condition: Condition) -> float:
        """From the design speed, whether or not that is known."""
        return min(1 / (condition.ratio * condition.reading), MAX_SCALER)

    def _own_law(
        self, law: CascadeLaw, names: Names, parameters: Parameters, condition: Condition
    ) -> CascadeLaw:
        return law


class PlainLaw:
    """The three gains with no filter and no delay of a target's."""

    title = "The plain law"

    def parameters_for(
        self, design: LoopDesign, plant: UncertainPlant, present: Parameters, speed: Speed
    ) -> Values:
        return design.gains._asdict()

    def law(self, parameters: Parameters, axis: AxisName, condition: Condition) -> LinearLaw:
        values = (parameters[name] for name in AXES[axis].gains._fields)
        return LinearLaw(Gains(*values).controller)


GENERIC_AUTOPILOT, PLAIN_LAW = GenericAutopilot(), PlainLaw()
