"""How an autopilot flies one set of yaw parameters beside its roll tune, all over the envelope."""

import math

from groundstation.firmware.conditions import Speed
from groundstation.firmware.target import Parameters, assess
from groundstation.firmware.targets import conditions_of, yaw_control_of
from groundstation.runs.tunes import LateralResponse, StockTune
from groundstation.tuning.stock_figures import tune_record
from synth.attitude.uncertain_plant import UncertainPlant
from synth.yaw import response
from synth.yaw.model import lateral


def yaw_tune(plant: UncertainPlant, parameters: Parameters, speed: Speed) -> StockTune:
    control, conditions = yaw_control_of(parameters), conditions_of(plant, parameters, speed)
    everywhere = cruise, slow, *_ = assess(control, parameters, plant, conditions)
    tune = tune_record(control.title, control.relevant(parameters, "yaw"), everywhere)
    if not cruise.margins.stable:
        return tune

    model, law = lateral(plant.model), control.law(parameters, "yaw", cruise.condition)
    kicked, (wag_deg_s, activity_per_s) = response.kick(model, law), response.in_gusts(model, law)
    when_slow = lateral(slow.plant.model), control.law(parameters, "yaw", slow.condition)
    figures = LateralResponse(
        damping_ratio=response.damping_ratio(model, law),
        kick_decay_s=response.decay_s(kicked["t"], kicked["wag"]),
        wag_deg_s=wag_deg_s,
        sideslip_deg=response.peak_sideslip_deg(model, law),
        slow_sideslip_deg=response.peak_sideslip_deg(*when_slow)
        if slow.margins.stable
        else math.inf,
        peak_control=min(abs(plant.trim) + abs(response.reversal(model, law)["rudder"]).max(), 1),
        activity_per_s=activity_per_s,
    )
    return tune.changed(lateral=figures)
