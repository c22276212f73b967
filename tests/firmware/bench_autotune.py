"""The defaults, AUTOTUNE's result and our presets, through the same steps and upset.

`make bench-firmware` runs it, and prints the tables of docs/firmware.md.
"""

import json
import math

import pytest

from tests.firmware import manoeuvres
from tests.firmware.arduplane import AIRFRAMES, ArduPlane

AXES = ("roll", "pitch")
PRESETS = ("gentle", "normal", "crisp")
PASS_MARGIN_DB = 6
SLOWEST_M_S = 10  # AIRSPEED_MIN


def predictions(rolltune, log, tune):
    """For each axis, what the data flight says of any tune."""
    given = [f"--param={name}={value}" for name, value in tune.items()]
    roll = json.loads(rolltune("synth", log, "--axis=both", *given, "--json").stdout)
    return {"roll": roll["current"], "pitch": roll["pitch"]["current"]}


def uploaded(rolltune, succeeds, plane, log, preset):
    """Leaves the preset on the aircraft. Gives its predictions, and whether it was validated."""
    options = ["--axis=both", "--target=autopilot", f"--preset={preset}", f"--out={preset}"]
    roll = json.loads(succeeds("synth", log, *options, "--json"))
    is_valid = rolltune("validate", preset).exit_code == 0
    flags = ["--target=autopilot", "--yes"]
    if not is_valid:  # the table is wanted whatever it shows
        print(f"{preset} FAILED its validation")
        flags.append("--override=validation")
    with plane.on_the_ground() as (link, _, _):
        succeeds("upload", preset, "--link", link, *flags)
    return {"roll": roll["autopilot"], "pitch": roll["pitch"]["autopilot"]}, is_valid


def measured(plane):
    """The tune that the aircraft has stored, and for each axis how it flies."""
    with plane.flying() as pilot:
        tune = manoeuvres.read_tune(pilot)
        flown = {axis: manoeuvres.steps_and_upset(pilot, axis) for axis in AXES}
        margins = {axis: manoeuvres.gain_margin_db(pilot, axis, tune) for axis in AXES}
    return tune, flown, margins


def margins_when_slow(plane):
    with plane.flying() as pilot:
        tune = manoeuvres.read_tune(pilot)
        pilot.cruise_m_s = SLOWEST_M_S
        pilot.cruise(40)
        assert pilot.airspeed == pytest.approx(SLOWEST_M_S, abs=1)
        return {axis: manoeuvres.gain_margin_db(pilot, axis, tune) for axis in AXES}


def row(name, axis, tune, flown, margin_db, predicted):
    prefix, response = manoeuvres.PREFIXES[axis], predicted["response"]
    gains = " / ".join(f"{tune[f'{prefix}_RATE_{gain}']:.3f}" for gain in manoeuvres.GAINS)
    worst_db, nominal_db = predicted["worst_margins"]["gain_db"], predicted["margins"]["gain_db"]
    cells = (
        f"{axis.capitalize()}, {name}",
        f"{gains}, {tune[prefix + '2SRV_TCONST']:.2f}",
        f"{flown.rise_s:.2f} ({response['rise_s'] or math.inf:.2f})",
        f"{flown.overshoot_percent:.0f} ({response['overshoot_percent']:.0f})",
        f"{flown.upset_deg_s:.1f} ({response['upset_deg_s']:.1f})",
        f"{margin_db} ({nominal_db:.1f}, {worst_db:.1f})",
    )
    return f"| {' | '.join(cells)} |"


@pytest.mark.timeout(3600)
@pytest.mark.parametrize("airframe", AIRFRAMES)
def test_crisp_beats_autotune(airframe, rolltune, succeeds, tmp_path):
    ours, theirs = ArduPlane(tmp_path / "ours", airframe), ArduPlane(tmp_path / "theirs", airframe)
    with ours.flying() as pilot:
        manoeuvres.data_flight(pilot)
    log = ours.logs()[-1]
    with theirs.flying() as pilot:
        print(f"\n{airframe}: AUTOTUNE took", [manoeuvres.autotune(pilot, axis) for axis in AXES])

    flown, margins, predicted, validated = {}, {}, {}, {}
    for name in ("defaults", "AUTOTUNE", *PRESETS):
        if name in PRESETS:
            predicted[name], validated[name] = uploaded(rolltune, succeeds, ours, log, name)
        tune, flown[name], margins[name] = measured(theirs if name == "AUTOTUNE" else ours)
        if name not in PRESETS:
            predicted[name] = predictions(rolltune, log, tune)
        for axis in AXES:
            figures = flown[name][axis], margins[name][axis], predicted[name][axis]
            print(row(name, axis, tune, *figures), flush=True)
    for axis, margin_db in margins_when_slow(ours).items():
        promised_db = predicted["crisp"][axis]["speed_ends"][0]["margins"]["gain_db"]
        print(f"crisp, {axis}, at {SLOWEST_M_S} m/s: {margin_db} dB ({promised_db:.1f})")

    assert flown["crisp"]["roll"].rise_s < flown["AUTOTUNE"]["roll"].rise_s
    assert flown["crisp"]["roll"].upset_deg_s < flown["AUTOTUNE"]["roll"].upset_deg_s
    for preset in PRESETS:
        assert min(margins[preset].values()) >= PASS_MARGIN_DB, preset
        promised_s = predicted[preset]["pitch"]["response"]["rise_s"]
        assert flown[preset]["pitch"].rise_s == pytest.approx(promised_s, rel=0.2), preset
    assert all(validated.values()), validated
