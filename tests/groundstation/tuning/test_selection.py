"""A design rests on cruise alone, each flight once, and in one configuration."""

from dataclasses import replace

import numpy as np
import pytest

from groundstation.errors import InputError, Refusal
from groundstation.flight import Flight, Signal, Vehicle
from groundstation.logs.loading import Log, load_log, load_logs
from groundstation.pipeline import Tuning
from groundstation.tuning.analysis import analyse, reanalyse
from groundstation.tuning.selection import select
from groundstation.tuning.tune import tune
from groundstation.upload.plan import Request, plan_offline
from synth.axes import ROLL
from tests.support import flawed

PLANE = flawed.aircraft(0, wing_share=0)
WEAK = replace(PLANE, B=PLANE.B * [0.4, 1, 1], steady_rate=0.4 * PLANE.steady_rate)
SIGNALS = dict(zip(("roll", "roll_rate", "aileron"), flawed.NAMES["roll"], strict=True))


def log_of(*legs, name="flight", seed=0, **others):
    """Of legs in turn, each an aircraft, its seconds and its flap setting."""
    flown = [flawed.flight(plane, seed + n, s) for n, (plane, s, _) in enumerate(legs)]
    flaps = np.concatenate([np.full(50 * seconds, setting) for _, seconds, setting in legs])
    t = np.arange(len(flaps)) * flawed.DT
    signals = {s: Signal(t, np.concatenate([f[c] for f in flown])) for s, c in SIGNALS.items()}
    return Log(name, name, Flight("test", **signals, flaps=Signal(t, flaps), **others))


def changed(log, name="other", **signals):
    return Log(name, name, replace(log.flight, **signals))


def test_gains_for_flaps_down_are_judged_on_the_clean_wing_too(tmp_path):
    analysis = analyse([log_of((WEAK, 100, 1), (PLANE, 45, 0))])
    run = tune(analysis, Tuning(preset="crisp"))
    assert run.record.verdict == "pass"
    assert "fitted with flaps or crow at 100 %" in run.record.warnings[0]
    assert run.model.steady_rate < 0.6 * PLANE.steady_rate
    assert PLANE.response().margins(run.gains)[0] > 6

    alone = tune(analyse([log_of((WEAK, 100, 1))]), Tuning(preset="crisp"))
    assert "not known to hold at any other" in alone.record.warnings[0]
    hot = Tuning(gains=tuple(1.3 * gain for gain in alone.gains))
    assert PLANE.response().margins(hot.gains)[0] < 6
    for again in (analysis, reanalyse(run)):
        assert "With flaps up:" in tune(again, hot).record.reasons[0]
    edited = replace(
        run, result=run.result | {"gains": dict(zip(run.result["gains"], hot.gains, strict=True))}
    )
    with pytest.raises(Refusal, match="With flaps up:"):
        plan_offline(Request(edited, "companion", ("validation",)), tmp_path)


def test_an_unjudged_clean_wing_fails_and_unjudged_flaps_are_named():
    down = tune(analyse([log_of((WEAK, 90, 1), (PLANE, 10, 0))]), Tuning()).record
    assert down.reason_codes == ["clean_wing_unjudged"]
    up = tune(analyse([log_of((WEAK, 10, 0.5), (PLANE, 90, 0))]), Tuning()).record
    assert up.verdict == "pass"
    assert "too little to judge them with flaps or crow at 50 %" in up.warnings[0]


def test_a_ground_log_lends_nothing():
    flight = log_of((PLANE, 60, 0), vehicle=Vehicle("ardupilot"))
    never = Signal(np.zeros(1), np.zeros(1))
    ground = changed(flight, airborne=never, vehicle=Vehicle("px4"), parameters={"FW_R_TC": 0.4})
    run = tune(analyse([flight, ground]), Tuning())
    assert (run.record.verdict, run.record.setting.logged) == ("pass", {})
    assert run.vehicles == [Vehicle("ardupilot")]
    assert "neither its data nor its parameters" in run.record.logs[1].notes[0]
    with pytest.raises(InputError, match="for px4, but the log is from ardupilot"):
        analyse([flight]).with_parameters({"FW_RR_P": 0.1, "FW_RR_FF": 0.5, "FW_R_TC": 0.4})


def test_one_flight_counts_once_whatever_its_clock_and_rate():
    whole = log_of((PLANE, 90, 0))
    signals = whole.flight.signals.items()
    part = {name: Signal(s.t[1001::4] + 777.013, s.values[1001::4]) for name, s in signals}
    logs = [changed(whole, **part), whole, log_of((PLANE, 40, 0), name="next", seed=5)]
    chosen = select(logs, (), ROLL)
    assert [bool(cruise.records) for cruise in chosen.cruises] == [False, True, True]
    assert "the same flight as flight" in chosen.notes[0][-1]


def test_without_airspeed_the_walk_to_a_hand_launch_is_no_cruise():
    log, t = log_of((PLANE, 120, 0)), np.arange(120.0)
    assert "cannot be told from cruise" in select([log], (), ROLL).notes[0][0]
    # It is carried at 3 m/s, and in mid-flight a headwind slows it to 5.
    speed = np.select([(t < 20) | (t > 100), abs(t - 60) < 5], [3, 5], 18)
    chosen = select([changed(log, ground_speed=Signal(t, speed))], (), ROLL)
    ((start, end),) = chosen.cruises[0].segments
    assert (start, end, chosen.notes) == (pytest.approx(25, abs=1), pytest.approx(93, abs=1), [[]])


def test_a_constant_command_and_exchanged_axes_are_named():
    log, other = log_of((PLANE, 60, 0)), log_of((PLANE, 60, 0), seed=9).flight
    flight = log.flight
    slips = [
        (
            {"aileron": Signal(flight.aileron.t, 0 * flight.aileron.t)},
            "constant_command",
            "aileron",
        ),
        ({"aileron": other.aileron, "elevator": flight.aileron}, "exchanged_axes", "the elevator"),
        (
            {"roll_rate": other.roll_rate, "yaw_rate": flight.roll_rate},
            "exchanged_axes",
            "yaw rate",
        ),
    ]
    for signals, code, words in slips:
        (reason,) = analyse([changed(log, **signals)]).refusals
        assert (reason.code, words in reason) == (code, True)


def test_a_real_flight_in_two_formats_counts_once(outside_logs):
    tlog, card = load_logs([outside_logs / f"arduplane_sitl.{end}" for end in ("tlog", "bin")])
    both, alone = (select(logs, (), ROLL).cruises for logs in ([tlog, card], [card]))
    assert [cruise.segments for cruise in both] == [(), alone[0].segments]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("flaps_down_mostly", "also flew with flaps up"),
        ("qassist_cruise", "lift motors"),
        ("dspoilers_no_aetr", "differential spoilers"),
    ],
)
def test_outside_configurations_do_not_pass(name, words, outside_logs):
    result = tune(analyse([load_log(outside_logs / f"faults/{name}.bin.xz")]), Tuning()).record
    assert result.verdict != "pass"
    assert words in result.reasons[0]
