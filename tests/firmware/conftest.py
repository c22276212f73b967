from functools import cache

import pytest

from groundstation.runs import load_run
from sim.turbulence import LIGHT
from tests.firmware import manoeuvres
from tests.firmware.arduplane import ArduPlane
from tests.firmware.px4_plane import Px4Plane


@pytest.fixture
def arduplane(tmp_path):
    """A new aircraft, switched off."""
    return ArduPlane(tmp_path / "arduplane")


@pytest.fixture
def succeeds(rolltune):
    """Runs a command that must succeed, and gives what it printed."""

    def run(*arguments):
        result = rolltune(*arguments)
        assert result.exit_code == 0, result.output
        return result.stdout

    return run


@pytest.fixture(scope="session")
def px4_data_log(tmp_path_factory):
    """Gives the log of an airframe's data flight, in light gusts and on the default gains."""

    @cache
    def fly(airframe):
        plane = Px4Plane(tmp_path_factory.mktemp(airframe), airframe)
        with plane.flying() as pilot:
            pilot.aircraft.meet_gusts(LIGHT)
            manoeuvres.data_flight(pilot)
        return plane.logs()[-1]

    return fly


@pytest.fixture
def tuned_px4(px4_data_log, succeeds, tmp_path):
    """Gives an aircraft that holds a preset's gains for both axes, and their run.

    The gains are flown here to be measured, whatever `validate` would say. It has its own test.
    """

    def tune(airframe, preset):
        options = ("--axis=both", "--target=autopilot", f"--preset={preset}", f"--out={preset}")
        succeeds("synth", px4_data_log(airframe), *options)
        plane = Px4Plane(tmp_path / f"px4-{preset}", airframe)
        with plane.on_the_ground() as (link, _):
            upload = ("upload", preset, "--link", link, "--target=autopilot", "--yes")
            succeeds(*upload, "--override=validation")
        return plane, load_run(tmp_path / preset)

    return tune
