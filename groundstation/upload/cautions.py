"""What to know of a run before saying yes to its upload. None of it stops one."""

from groundstation.errors import Reason
from groundstation.runs import Run
from groundstation.upload.request import Request


def _old_check(run: Run) -> str:
    gains = ",".join(f"{gain:.4g}" for gain in run.require_gains())
    logs = ", ".join(log.name for log in run.record.logs)
    text = (
        "This run's worst case came from an earlier version's check, which allowed for noise "
        f"alone, and may be several dB too high. To renew it, tune {logs} again, and validate that."
    )
    return Reason(text, "old_check", gains=gains)


def cautions(request: Request, runs: list[Run]) -> list[str]:
    found = [_old_check(run) for run in runs if not run.record.worst_case_is_current]
    logged = runs[0].airspeed
    if request.airspeed and logged:
        found.append(f"The airspeed given is not used: the log has its own, {logged:.1f} m/s.")
    return found
