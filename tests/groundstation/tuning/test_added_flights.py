"""A run and a new log, against the same logs given together."""

import os
import sys
from pathlib import Path

import pytest

from groundstation.errors import InputError
from groundstation.pipeline import Tuning, Weights, synthesize
from groundstation.runs import load_run
from groundstation.tuning.added_flights import tuning_behind
from groundstation.views.report import write_report
from tests.support import wear
from tests.support.shelves import FIXTURES
from tests.support.strict_json import strict

QUICK = Tuning(Weights((1, 0.02, 0.05), 2))


@pytest.fixture(scope="module")
def new_log(tmp_path_factory):
    path = tmp_path_factory.mktemp("new") / "new.bin"
    path.write_bytes(wear.flight(2, 0, duration_s=50))
    return path


def test_it_gives_what_both_logs_give(validated, bin_log, new_log, tmp_path):
    added = synthesize([validated.folder, new_log], QUICK, out=tmp_path / "added")
    both = synthesize([bin_log, new_log], QUICK, out=tmp_path / "both")
    for key in ("verdict", "gains", "model", "worst_margins", "data", "logs", "current"):
        assert added.result[key] == both.result[key], key
    assert added.record.setting.speed == both.record.setting.speed
    assert added.result["arrays_sha256"] == both.result["arrays_sha256"]
    assert "new.bin" in write_report(added).read_text("utf-8")


@pytest.mark.parametrize("fixture", ["run-1", "run-2"])
def test_an_earlier_releases_run_takes_a_flight_on_each_axis(fixture, new_log, rolltune):
    old = load_run(FIXTURES / fixture)
    new = load_run(strict(rolltune("synth", new_log, old.folder, "--json").stdout)["run"])
    assert list(new.loops) == list(old.loops)
    for axis, loop in new.loops.items():
        assert loop.record.gains
        assert loop.data.duration_s > old.loop(axis).data.duration_s + 30


def test_a_flight_is_not_added_twice_in_any_format(validated, bin_log, flown, tmp_path):
    (tmp_path / "same.tlog").write_bytes(flown.tlogs[0])
    for log in (bin_log, tmp_path / "same.tlog"):
        with pytest.raises(InputError, match="already"):
            synthesize([validated.folder, log], QUICK, out=tmp_path / "run")


def test_another_aircrafts_flight_is_refused(validated, new_log, tmp_path):
    other = new_log.read_bytes().replace(b"44303031", b"44303032")
    (tmp_path / "other.bin").write_bytes(other)
    run = synthesize([validated.folder, tmp_path / "other.bin"], QUICK, out=tmp_path / "run")
    assert (run.record.verdict, run.record.reason_codes) == ("refused", ["not_one_aircraft"])


def test_the_choices_behind_a_result_give_it_again(validated, tmp_path):
    for tuning in (QUICK, Tuning(gains=(1, 0.05, 0.1)), Tuning(crispness=0.2, target="autopilot")):
        assert tuning_behind(synthesize([validated.folder], tuning, out=tmp_path).record) == tuning


@pytest.mark.skipif(sys.platform != "linux", reason="other systems allow no such name")
def test_a_logs_name_need_not_be_utf8(new_log, rolltune):
    path = Path(os.fsdecode(b"fl\xfcg.bin"))
    path.write_bytes(new_log.read_bytes())
    assert "Report" in rolltune("synth", path, "--gains", "1,0.05,0.1").stdout
    assert "fl\ufffdg.bin" in rolltune("history").stdout
