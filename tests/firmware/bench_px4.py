"""PX4's defaults, its own autotune and our presets: in gusts, at full stick, and when slow.

`make bench-firmware` runs it, and prints the tables of docs/firmware.md.
"""

import pytest

from sim.airframe import STOCK
from tests.firmware import manoeuvres
from tests.firmware.programme import Programme, reversals, slow_steps
from tests.firmware.px4_plane import Px4Plane

AXES, PRESETS = ("roll", "pitch"), ("normal", "crisp")
PASS_MARGIN_DB = 6
GUST_M_S, GUSTS_S = 1.5, 50
AUTOTUNE_TRIES = 3


def gusts(pilot, programme):
    pilot.hold_pitch(pilot.seen.pitch)
    pilot.aircraft.meet_gusts(GUST_M_S, seed=1)
    with programme.test("gusts"):
        for _ in pilot.during(GUSTS_S):
            pilot.hold_speed()
    pilot.aircraft.meet_gusts(0)


def fly_tests(name, plane, autotunes=False):
    """The figures by name, and the axes that ring once their gains are raised by the margin."""
    with plane.flying() as pilot:
        if autotunes:
            assert any(pilot.autotune() for _ in range(AUTOTUNE_TRIES)), pilot.texts
            pilot.cruise(5)
        tune, flown = manoeuvres.read_tune(pilot), Programme(pilot)
        gusts(pilot, flown)
        ringing = [axis for axis in AXES if manoeuvres.rings(pilot, axis, tune, PASS_MARGIN_DB)]
        reversals(pilot, flown)
        slow_steps(pilot, flown, pilot.read_parameter("FW_AIRSPD_MIN") + 1)
    flown.read(plane.logs()[-1])
    changed = {n: v for n, v in tune.items() if v != pytest.approx(pilot.default_tune[n])}
    print(f"{name}:", {n: round(value, 3) for n, value in changed.items()})
    figures = flown.rough_air_figures("gusts") | flown.full_stick_figures() | flown.slow_figures()
    figures["Full-stick roll: error, °"] = flown.error("roll reversals", "roll")
    figures["Full-stick pitch: error, °"] = flown.error("pitch reversals", "pitch")
    return figures, ringing


@pytest.mark.timeout(1800)
@pytest.mark.parametrize("airframe", STOCK)
def test_the_presets_keep_their_margin_and_hold_the_bank_in_gusts(airframe, tuned_px4, tmp_path):
    print(f"\n{airframe}")
    planes = {name: Px4Plane(tmp_path / name, airframe) for name in ("defaults", "autotune")}
    planes |= {preset: tuned_px4(airframe, preset)[0] for preset in PRESETS}
    figures, ringing = {}, {}
    for name, plane in planes.items():
        figures[name], ringing[name] = fly_tests(name, plane, autotunes=name == "autotune")

    for figure in sorted(figures["defaults"]):
        cells = [figures[name][figure] for name in planes]
        print(f"| {figure} | {' | '.join(f'{cell:.{2 if cell < 10 else 0}f}' for cell in cells)} |")
    axes = (", ".join(ringing[name]) or "none" for name in planes)
    print(f"| Axes that ring at {PASS_MARGIN_DB} dB more gain | {' | '.join(axes)} |")
    for preset in PRESETS:
        assert not ringing[preset]
        assert figures[preset]["Gusts: bank error, °"] < figures["defaults"]["Gusts: bank error, °"]
