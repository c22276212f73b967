"""A finding is true, within its range, or it is not given."""

import re
from dataclasses import replace

import pytest

from groundstation.logs.loading import load_log
from groundstation.pipeline import Tuning
from groundstation.tuning.analysis import analyse
from groundstation.tuning.tune import tune
from tests.support import flawed


def range_in(finding):
    return map(float, re.search(r"([\d.]+) to ([\d.]+)", finding).groups())


@pytest.mark.parametrize(
    ("flaw", "words", "truth"),
    [
        ({"play": 0.03}, "% of play", 3),
        ({"play": 0, "servo_rad_s": 11}, "Slow servo", 1e3 * 2 * flawed.SERVO_DAMPING / 11),
        ({"play": 0, "delay_s": 0.15}, "Long delay", 150),
    ],
)
def test_a_flaw_is_named_with_its_range_and_no_other(flaw, words, truth, analysed):
    plane = replace(flawed.aircraft(1, wing_share=0), **flaw)
    (finding,) = analysed(flawed.flight(plane, 1)).identified.findings
    low, high = range_in(finding)
    assert words in finding
    assert low <= truth <= high


@pytest.mark.parametrize("axis", ["roll", "pitch"])
@pytest.mark.parametrize("every", [1, 3])
def test_a_sound_aircraft_gets_none(axis, every, analysed):
    plane = replace(flawed.aircraft(3, axis, wing_share=0), play=0, servo_rad_s=45)
    columns = {name: values[::every] for name, values in flawed.flight(plane, 3).items()}
    assert analysed(columns, axis=axis).identified.findings == ()


@pytest.mark.parametrize("axis", ["roll", "pitch"])
class TestOutsideLogs:
    def result(self, path, axis):
        return tune(analyse([load_log(path)], axis=axis), Tuning(), with_intervals=False).record

    @pytest.mark.parametrize("name", ["faults/blk_ratemax_20.bin.xz", "firmware/px4_sih.ulg.xz"])
    def test_a_rigid_quick_aircraft_passes_with_none(self, name, axis, outside_logs):
        result = self.result(outside_logs / name, axis)
        assert (result.verdict, result.findings) == ("pass", [])

    def test_a_known_servo_lies_in_its_range(self, axis, outside_logs):
        (finding,) = self.result(outside_logs / "firmware/guide_flight_12.bin.xz", axis).findings
        low, high = range_in(finding)
        assert low <= 140 <= high

    def test_only_a_lazy_flight_is_called_the_limit(self, axis, outside_logs):
        lazy, good = (
            " ".join(self.result(outside_logs / f"firmware/{name}.bin.xz", axis).warnings)
            for name in ("lazy_pilot_in_wind", "guide_flight_22")
        )
        assert "The flight, more than the aircraft" in lazy
        assert "The flight, more than the aircraft" not in good
