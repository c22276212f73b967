"""The load that full stick pulls on real ArduPlane, with the rate limits that an upload sets."""

import pytest

from tests.firmware import manoeuvres
from tests.firmware.arduplane import ArduPlane

LIMITS = ("RLL2SRV_RMAX", "PTCH2SRV_RMAX_UP", "PTCH2SRV_RMAX_DN")


@pytest.mark.timeout(900)
def test_the_uploaded_rate_limits_bring_the_load_near_autotunes(succeeds, tmp_path):
    ours, theirs = ArduPlane(tmp_path / "ours"), ArduPlane(tmp_path / "theirs")
    with theirs.flying() as pilot:
        manoeuvres.autotune(pilot, "pitch")
        autotuned = manoeuvres.peak_load_g(pilot)
    with ours.flying() as pilot:
        manoeuvres.data_flight(pilot)
    succeeds("synth", ours.logs()[-1], "--axis=both", "--target=autopilot", "--out=run")
    succeeds("validate", "run")
    with ours.on_the_ground() as (link, _, _):
        succeeds("upload", "run", "--link", link, "--target=autopilot", "--yes")
    with ours.flying() as pilot:
        assert [pilot.read_parameter(name) for name in LIMITS] == [75, 75, 75]
        limited = manoeuvres.peak_load_g(pilot)
        pilot.set_parameters(dict.fromkeys(LIMITS, 0))
        unlimited = manoeuvres.peak_load_g(pilot)
    print(f"AUTOTUNE {autotuned:.1f} g, ours {limited:.1f} g, without limits {unlimited:.1f} g")
    assert limited < 0.8 * unlimited
    assert limited < 1.5 * autotuned
