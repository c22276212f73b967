"""The defaults, AUTOTUNE's results and our presets, all over the envelope.

`make bench-firmware` runs it, and prints the tables of docs/firmware.md.
"""

import math
from statistics import median

import pytest

from groundstation.runs import load_run
from groundstation.tuning.stock_figures import stock_tune
from tests.firmware import manoeuvres
from tests.firmware.arduplane import AIRFRAMES, ArduPlane
from tests.firmware.envelope import fly_envelope

AXES, PRESETS = ("roll", "pitch"), ("normal", "crisp")
AUTOTUNES = 3  # its result differs much from one run to the next
WORSE = 1.25
# By unit: a smaller figure than this is no fault, whatever its ratio to AUTOTUNE's.
NEGLIGIBLE = {"%": 5}
# These figures are printed, but have no target against AUTOTUNE's.
ONLY_SHOWN = ("Buffeting", "Gain margin", "Peak sensitivity")
PASS_MARGIN_DB = 6


def autotuned(folder, airframe):
    plane = ArduPlane(folder, airframe)
    with plane.flying() as pilot:
        for axis in AXES:
            manoeuvres.autotune(pilot, axis)
    return plane


def with_preset(succeeds, folder, airframe, log, preset):
    options = ["--axis=both", "--target=autopilot", f"--preset={preset}", f"--out={preset}"]
    succeeds("synth", log, *options)
    succeeds("validate", preset)
    plane = ArduPlane(folder / preset, airframe)
    with plane.on_the_ground() as (link, _, _):
        succeeds("upload", preset, "--link", link, "--target=autopilot", "--yes")
    return plane


def gains_of(tune):
    shown = ("_FF", "_P", "_I", "_D", "TCONST", "RMAX", "_UP")
    return {name: round(value, 3) for name, value in tune.items() if name.endswith(shown) and value}


def margins(plane, run):
    """Of the tune that the aircraft has stored: as flown, and as judged on the run's models."""
    with plane.flying() as pilot:
        tune = manoeuvres.read_tune(pilot)
        flown_db = {axis: manoeuvres.gain_margin_db(pilot, axis, tune) for axis in AXES}
    print(f"{plane.folder.name}:", gains_of(tune))
    figures = {}
    for axis, margin_db in flown_db.items():
        loop = run.loops[axis]
        setting = loop.record.setting
        judged = stock_tune(loop.plant, setting.parameters | tune, setting.speed)
        peaks = [each.worst_sensitivity for each in (judged, *judged.speed_ends)]
        figures |= {
            f"Gain margin in {axis}: flown, dB": math.inf if margin_db is None else margin_db,
            f"Gain margin in {axis}: best estimate, dB": judged.margins.gain_db,
            f"Gain margin in {axis}: worst case, dB": judged.worst_margins.gain_db,
            f"Peak sensitivity in {axis}: worst case": max(peaks),
        }
    return figures


def misses(name, preset, ours, theirs):
    if name.startswith("Gain margin") and "flown" in name and ours < PASS_MARGIN_DB:
        yield f"{preset} has under {PASS_MARGIN_DB} dB: {name}"
    if name.startswith(ONLY_SHOWN):
        return
    if ours > max(WORSE * theirs, NEGLIGIBLE.get(name.split(", ")[-1], 0)):
        yield f"{preset} is {ours / max(theirs, 1e-9):.2f} times AUTOTUNE: {name}"
    if preset == "crisp" and name.startswith("Gusts") and "error" in name and ours >= theirs:
        yield f"crisp does not win: {name}"


@pytest.mark.timeout(3600)
@pytest.mark.parametrize("airframe", AIRFRAMES)
def test_nothing_is_worse_than_after_autotune(airframe, succeeds, tmp_path):
    print(f"\n{airframe}")
    untuned = ArduPlane(tmp_path / "defaults", airframe)
    with untuned.flying() as pilot:
        manoeuvres.data_flight(pilot)
    log = untuned.logs()[-1]
    planes = [untuned, *(with_preset(succeeds, tmp_path, airframe, log, p) for p in PRESETS)]
    planes += [autotuned(tmp_path / f"autotune-{n}", airframe) for n in range(AUTOTUNES)]
    run = load_run(tmp_path / PRESETS[0])
    defaults, normal, crisp, *theirs = (margins(p, run) | fly_envelope(p) for p in planes)

    missed = []
    for name, default in defaults.items():
        autotune = median(figures[name] for figures in theirs)
        cells = [default, autotune, normal[name], crisp[name]]
        print(f"| {name} | {' | '.join(f'{cell:.{2 if cell < 10 else 1}f}' for cell in cells)} |")
        for preset, figures in zip(PRESETS, (normal, crisp), strict=True):
            missed += misses(name, preset, figures[name], autotune)
    assert not missed, "\n".join(missed)
