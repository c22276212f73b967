"""Real aircraft have no known truth, but a whole flight knows more than a piece of it."""

import pytest

from groundstation.logs import Column
from groundstation.logs.loading import load_log
from groundstation.tuning.analysis import analyse
from groundstation.tuning.choices import Tuning
from groundstation.tuning.tune import tune
from synth.attitude.law import Weights

THOR_PITCH = {
    "time": Column("time", "s"),
    "roll": Column("phi", "rad"),
    "roll_rate": Column("p", "rad/s"),
    "aileron": Column("da_l", "rad", travel=(0.4531,)),
    "pitch": Column("theta", "rad"),
    "pitch_rate": Column("q", "rad/s"),
    "elevator": Column("de", "rad", -1, (0.4363,)),
    "airspeed": Column("ias", "m/s"),
}


def judged_by(analysis, result):
    return tune(analysis, Tuning(gains=tuple(result.gains.values()))).record


def test_the_worst_case_of_each_minute_of_thor_holds_on_the_whole_flight(outside_logs):
    log = load_log(outside_logs / "thor.csv")
    whole, tuning = analyse([log]), Tuning(Weights((1, 0.0225, 0.03), 0.1))
    for start in range(236, 470, 58):
        piece = tune(analyse([log], [(start, start + 58)]), tuning).record
        assert piece.worst_margins.gain_db < judged_by(whole, piece).margins.gain_db + 0.5


def test_nothing_passes_with_no_frequency_in_evidence(outside_logs):
    log = load_log(outside_logs / "thor.mat", THOR_PITCH)
    assert tune(analyse([log], [(236, 383)], axis="pitch"), Tuning()).data.evidence_hz > 0
    assert "at no frequency" in analyse([log], [(383, 530)], axis="pitch").refusals[0]


def test_pitch_holds_between_the_halves_of_a_flight(outside_logs):
    log = load_log(outside_logs / "px4_plane_ulog2csv")
    halves = [analyse([log], [times], axis="pitch") for times in ((345, 592), (592, 840))]
    for own, other in (halves, halves[::-1]):
        result = tune(own, Tuning()).record
        assert result.verdict == "pass"
        assert result.worst_margins.gain_db < judged_by(other, result).margins.gain_db + 0.5


def test_two_aircraft_do_not_combine(outside_logs):
    logs = [load_log(outside_logs / name) for name in ("arduplane_sitl.bin", "thor.csv")]
    assert "not of one aircraft" in analyse(logs).refusals[0]


def test_three_tunes_are_predicted_from_the_flight_before(outside_logs):
    analysis = analyse([load_log(outside_logs / "firmware" / "data_flight_4.7.bin.xz")])
    names = [f"RLL_RATE_{term}" for term in ("FF", "P", "I", "D")]
    flown = {
        (0.061, 0.3, 0.067, 0): (0.44, 3),
        (0.345, 0.08, 0.15, 0): (0.25, 55),
        (0.237, 0.3, 0.25, 0.017): (0.29, 20),
    }
    for values, (rise_s, overshoot) in flown.items():
        given = analysis.with_parameters(dict(zip(names, values, strict=True)))
        response = tune(given, Tuning(gains=(1, 0.2, 0.3))).record.current.response
        assert response.rise_s == pytest.approx(rise_s, rel=0.15)
        assert response.overshoot_percent == pytest.approx(overshoot, abs=8)
