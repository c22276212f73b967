"""What to know of a run before saying yes to its upload. None of it stops one."""

from groundstation.errors import Reason, listed
from groundstation.firmware.target import Values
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


def _unchecked_setup(flown: Values, present: Values | None) -> list[str]:
    make_sure = "Make sure that no mixing, throw, filter or rate has changed since the flight."
    if not flown:
        return [f"The run holds nothing of how the aircraft was set up. {make_sure}"]
    if present is None:
        return [f"Without a link, the aircraft's set-up cannot be checked. {make_sure}"]
    found = []
    if lacking := [name for name in present if name not in flown]:
        found.append(f"The log lacks {listed(lacking)}, which cannot be checked. {make_sure}")
    if gone := [name for name in flown if name not in present]:
        found.append(f"The vehicle lacks {listed(gone)}, which the log has. {make_sure}")
    return found


def cautions(request: Request, runs: list[Run], setup: Values | None) -> list[str]:
    """`setup` is the vehicle's, if it is on a link."""
    found = [_old_check(run) for run in runs if not run.record.worst_case_is_current]
    found += _unchecked_setup(runs[0].record.setting.setup.flown, setup)
    logged = runs[0].airspeed
    if request.airspeed and logged:
        found.append(f"The airspeed given is not used: the log has its own, {logged:.1f} m/s.")
    return found
