import pytest

from tests.firmware.arduplane import ArduPlane


@pytest.fixture
def arduplane(tmp_path):
    """A new aircraft, switched off."""
    return ArduPlane(tmp_path / "arduplane")
