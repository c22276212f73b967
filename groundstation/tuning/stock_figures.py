"""How an autopilot's own controller flies one set of parameters, all over the envelope."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from groundstation.firmware.autopilot import Autopilot
from groundstation.firmware.conditions import Speed
from groundstation.firmware.manoeuvres import recovery_s, turn_error_deg
from groundstation.firmware.target import (
    Assessment,
    Parameters,
    Values,
    assess,
    failures_of,
    lowest_reading,
)
from groundstation.firmware.targets import autopilot_of, conditions_of
from groundstation.runs.figures import LoopMargins
from groundstation.runs.tunes import SpeedEnd, StockResponse, StockTune
from synth.attitude.response import in_gusts, upset_deg_s
from synth.attitude.uncertain_plant import UncertainPlant
from synth.pitch.model import PitchModel


def _response(autopilot: Autopilot, cruise: Assessment) -> StockResponse:
    plant, parameters, speed = cruise.plant, cruise.parameters, cruise.condition
    model, law = plant.model, autopilot.law(parameters, plant.axis.name, speed)
    gust_error_deg, activity_per_s = in_gusts(model, law.controller)
    response = StockResponse(
        **cruise.step._asdict(),
        peak_control=min(cruise.peak_control, 1),
        upset_deg_s=upset_deg_s(model, law.controller),
        activity_per_s=activity_per_s,
        gust_error_deg=gust_error_deg,
        recovery_s=recovery_s(model, law),
        unlimited_recovery_s=recovery_s(model, replace(law, rate_limits=(-math.inf, math.inf))),
    )
    found = autopilot.reversal(parameters, plant, speed)
    if not (found and speed.m_s and isinstance(model, PitchModel)):
        return response
    reversal, at_top_speed = found
    return response.changed(
        turn_error_deg=turn_error_deg(model, law, speed.m_s * speed.true_ratio),
        peak_load_g=reversal.load_g(autopilot.law(parameters, plant.axis.name, at_top_speed)),
    )


def _speed_end(found: Assessment) -> SpeedEnd:
    return SpeedEnd(
        airspeed_m_s=round(found.condition.m_s or 0, 1),
        margins=LoopMargins.model_validate(found.margins),
        worst_sensitivity=found.worst_sensitivity,
        extrapolated=found.plant.is_extrapolated,
    )


def tune_record(title: str, parameters: Values, everywhere: Sequence[Assessment]) -> StockTune:
    """With its margins, and without its response. Cruise and the two ends come first."""
    cruise, slow, fast, *_ = everywhere
    speed = cruise.condition
    is_scaled = speed.m_s and cruise.stays_stable and speed.use != "none"
    return StockTune(
        controller=title,
        parameters=parameters,
        margins=LoopMargins.model_validate(cruise.margins),
        worst_margins=LoopMargins.model_validate(cruise.worst),
        response=None,
        worst_sensitivity=cruise.worst_sensitivity,
        speed_ends=[_speed_end(slow), _speed_end(fast)] if speed.m_s else [],
        lowest_reading_m_s=speed.require_m_s() * lowest_reading(cruise) if is_scaled else None,
        shortfalls=failures_of(everywhere),
    )


@lru_cache(maxsize=8)  # the present tune does not move with the slider
def _stock_tune(
    plant: UncertainPlant, items: tuple[tuple[str, float], ...], speed: Speed
) -> StockTune:
    parameters = dict(items)
    autopilot = autopilot_of(parameters, plant.axis.name)
    conditions = conditions_of(plant, parameters, speed)
    everywhere = cruise, *_ = assess(autopilot, parameters, plant, conditions)
    tune = tune_record(autopilot.title, autopilot.relevant(parameters, plant.axis.name), everywhere)
    return tune.changed(response=_response(autopilot, cruise)) if cruise.margins.stable else tune


def stock_tune(plant: UncertainPlant, parameters: Parameters, speed: Speed) -> StockTune:
    return _stock_tune(plant, tuple(parameters.items()), speed)
