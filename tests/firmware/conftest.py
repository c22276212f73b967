import pytest

from tests.firmware.arduplane import ArduPlane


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
