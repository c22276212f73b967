"""The load that full stick pulls on real ArduPlane, with the rate limits that an upload sets."""

import json

import pytest

from tests.firmware import manoeuvres
from tests.firmware.envelope import DIVE_M_S, fly_by_hand

TOP_M_S, PULL_OUT = 30, "Pull-out: load, g"


@pytest.mark.timeout(900)
@pytest.mark.parametrize("stated", [(), ("--max-load=3.5",)])
def test_the_load_is_as_predicted(stated, arduplane, succeeds):
    with arduplane.flying() as pilot:
        manoeuvres.data_flight(pilot)
    flags = ("--axis=both", "--target=autopilot", "--preset=crisp", "--out=run", "--json", *stated)
    result = json.loads(succeeds("synth", arduplane.logs()[-1], *flags))
    succeeds("validate", "run")
    with arduplane.on_the_ground() as (link, _, _):
        succeeds("upload", "run", "--link", link, "--target=autopilot", "--yes")
    predicted_g = result["pitch"]["autopilot"]["response"]["peak_load_g"]
    flown_g = 1 + (fly_by_hand(arduplane)[PULL_OUT] - 1) * TOP_M_S / DIVE_M_S
    print(f"At {TOP_M_S} m/s: {flown_g:.1f} g, and {predicted_g:.1f} g predicted")
    assert flown_g == pytest.approx(predicted_g, rel=0.15)
    assert flown_g < (3.5 if stated else 4.5)
