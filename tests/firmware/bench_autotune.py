"""The defaults, AUTOTUNE's results and our presets, all over the envelope.

`make bench-firmware` runs it, and prints the tables of docs/firmware.md.
"""

import json
from statistics import median

import pytest

from tests.firmware import manoeuvres
from tests.firmware.arduplane import AIRFRAMES, ArduPlane
from tests.firmware.envelope import fly_envelope

AXES, PRESETS = ("roll", "pitch"), ("normal", "crisp")
AUTOTUNES = 3  # its result differs much from one run to the next
WORSE = 1.25
# By unit: a smaller figure than this is no fault, whatever its ratio to AUTOTUNE's.
NEGLIGIBLE = {"%": 5}
PASS_MARGIN_DB = 6


def autotuned(folder, airframe):
    plane = ArduPlane(folder, airframe)
    with plane.flying() as pilot:
        for axis in AXES:
            manoeuvres.autotune(pilot, axis)
        print("AUTOTUNE:", gains_of(manoeuvres.read_tune(pilot)))
    return fly_envelope(plane)


def gains_of(tune):
    shown = ("_FF", "_P", "_I", "_D", "TCONST", "RMAX", "_UP")
    return {name: round(value, 3) for name, value in tune.items() if name.endswith(shown) and value}


def with_preset(succeeds, folder, airframe, log, preset):
    """Its figures, and by axis its gain margin in flight."""
    options = ["--axis=both", "--target=autopilot", f"--preset={preset}", f"--out={preset}"]
    roll = json.loads(succeeds("synth", log, *options, "--json"))
    succeeds("validate", preset)
    plane = ArduPlane(folder / preset, airframe)
    with plane.on_the_ground() as (link, _, _):
        succeeds("upload", preset, "--link", link, "--target=autopilot", "--yes")
    with plane.flying() as pilot:
        tune = manoeuvres.read_tune(pilot)
        margins = {axis: manoeuvres.gain_margin_db(pilot, axis, tune) for axis in AXES}
    print(f"{preset}:", gains_of(tune))
    for axis, result in (("roll", roll), ("pitch", roll["pitch"])):
        best, worst = (result["autopilot"][key]["gain_db"] for key in ("margins", "worst_margins"))
        print(f"  {axis}: {margins[axis]} dB in flight, {best:.1f} predicted, {worst:.1f} at worst")
        assert margins[axis] is None or margins[axis] >= PASS_MARGIN_DB
    return fly_envelope(plane)


@pytest.mark.timeout(3600)
@pytest.mark.parametrize("airframe", AIRFRAMES)
def test_nothing_is_worse_than_after_autotune(airframe, succeeds, tmp_path):
    print(f"\n{airframe}")
    untuned = ArduPlane(tmp_path / "defaults", airframe)
    with untuned.flying() as pilot:
        manoeuvres.data_flight(pilot)
    log = untuned.logs()[-1]
    theirs = [autotuned(tmp_path / f"autotune-{n}", airframe) for n in range(AUTOTUNES)]
    ours = {preset: with_preset(succeeds, tmp_path, airframe, log, preset) for preset in PRESETS}

    missed = []
    for name, default in fly_envelope(untuned).items():
        autotune = median(figures[name] for figures in theirs)
        cells = [default, autotune, *(ours[preset][name] for preset in PRESETS)]
        print(f"| {name} | {' | '.join(f'{cell:.{2 if cell < 10 else 0}f}' for cell in cells)} |")
        most = max(WORSE * autotune, NEGLIGIBLE.get(name.split(", ")[-1], 0))
        missed += [f"{preset}: {name}" for preset in PRESETS if ours[preset][name] > most]
        if name.startswith("Gusts") and "error" in name and ours["crisp"][name] >= autotune:
            missed.append(f"crisp does not win: {name}")
    assert not missed
