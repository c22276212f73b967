"""An aircraft keeps its loop when the ground station is upgraded."""

import io
import subprocess
import zipfile
from pathlib import Path

import pytest

from onboard.parameters import GAIN_SET, Parameters
from onboard.store import Store
from tests.support.board import Board
from tests.support.vehicles import flags, vehicle

FIRST_RELEASE = "3bc2911"


@pytest.fixture
def released(tmp_path):
    """A folder with the first release's onboard/, from the project's history."""
    command = ["git", "archive", "--format=zip", FIRST_RELEASE, "onboard"]
    archive = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True)
    if archive.returncode:
        pytest.skip("this copy lacks the project's history")
    zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(tmp_path / "released")
    return tmp_path / "released"


def test_it_takes_an_upload_and_a_rollback_and_doctor_warns_of_it(released, validated, rolltune):
    def stored():
        """As today's loop would load it."""
        values = Parameters(Store(str(released / "rolltune"))).active
        assert values["RT_SAFE_MODE"] == 5
        return {name: values[name] for name in GAIN_SET}

    with Board(released / "rolltune", source=released) as board, vehicle(companion=False) as server:
        server.sortie.companion, link = board.step, flags(server)
        upload = rolltune("upload", validated.folder, "--target=companion", *link, "--yes")
        assert upload.exit_code == 0, upload.output
        assert stored() == pytest.approx(validated.gain_set)
        assert "This onboard loop is old" in rolltune("doctor", *link, "--json").stdout
        assert rolltune("rollback", *link, "--yes").exit_code == 0
        assert stored()["RT_K_PHI"] == 0
