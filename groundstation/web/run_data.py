"""A run, as the API gives it."""

import math
from collections.abc import Sequence
from typing import Any

from groundstation.errors import InputError, Refusal
from groundstation.firmware.target import PLACES, UploadTarget
from groundstation.firmware.targets import autopilot_of
from groundstation.runs import Run
from groundstation.runs.folders import escaped
from groundstation.runs.result import Result
from groundstation.upload.registry import PastUpload
from groundstation.upload.steps import Request, require_fit_run
from groundstation.views.comparison import tunable_values
from groundstation.views.run import run_view
from groundstation.views.run_briefing import briefing_of
from groundstation.views.slider import slider_stop
from groundstation.views.validation import validation_view
from groundstation.web.answers import LoopData, RunData
from groundstation.web.remedies import reasons_of
from groundstation.web.view_data import BriefingData, ViewData


def _also_changed(result: Result) -> dict[str, float]:
    """In yaw the tunes hold roll's parameters too, which have their own fields."""
    if not (result.current and result.autopilot) or result.axis == "yaw":
        return {}
    logged, tunable = result.current.parameters | result.setting.logged, tunable_values(result)
    own_axis = autopilot_of(result.current.parameters, result.axis).names[result.axis].all
    return {
        name: logged[name]
        for name, new in result.autopilot.parameters.items()
        if name in own_axis and name in logged and name not in tunable
        if name in result.setting.given or not math.isclose(new, logged[name], rel_tol=1e-4)
    }


def _loop_data(loop: Run, with_flight: bool) -> LoopData:
    result, view = loop.record, run_view(loop, with_flight)
    return LoopData(
        result=result,
        view=ViewData.of(view),
        tunable=tunable_values(result),
        also_changed=_also_changed(result),
        slider=slider_stop(result),
    )


def _run_data(loops: Sequence[LoopData]) -> RunData:
    first, *others = loops
    by_axis: dict[str, Any] = {other.result.axis: other for other in others}
    flown = {each.result.axis: each.validation_result for each in loops if each.validation_result}
    briefing = BriefingData.of(briefing_of([each.result for each in loops], flown))
    return RunData(id=None, briefing=briefing, **dict(first), **by_axis)


def draft_data(drafts: Sequence[Run]) -> RunData:
    return _run_data([_loop_data(draft, with_flight=False) for draft in drafts])


def _objections(run: Run, target: UploadTarget) -> list[str]:
    try:
        require_fit_run(Request(run, target))
    except (InputError, Refusal) as error:
        return reasons_of(error)
    return []


def saved_data(
    run: Run, uploads: list[PastUpload], stored_logs: list[str], with_flight: bool
) -> RunData:
    loops = [_loop_data(loop, with_flight) for loop in run.loops.values()]
    for loop, shown in zip(run.loops.values(), loops, strict=True):
        if found := loop.validation_record:
            shown.validation, shown.validation_result = ViewData.of(validation_view(found)), found
    data = _run_data(loops)
    data.id, data.uploads, data.stored_logs = escaped(run.folder.name), uploads, stored_logs
    data.objections = {target: _objections(run, target) for target in PLACES}
    return data
