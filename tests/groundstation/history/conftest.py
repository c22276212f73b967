import pytest

from tests.support.shelves import Shelves
from tests.support.strict_json import strict


@pytest.fixture
def shelves(rolltune, tmp_path):
    return Shelves(tmp_path)


@pytest.fixture
def histories(rolltune):
    """Gives each aircraft's, by its name."""

    def read():
        listed = strict(rolltune("history", "--json").stdout)["aircraft"]
        return {
            each["name"]: strict(rolltune("history", each["id"], "--json").stdout)
            for each in listed
        }

    return read


@pytest.fixture
def groups(histories):
    """Gives each aircraft's runs, uploads and reviews, in order."""

    def read():
        events = (history["events"] for history in histories().values())
        return sorted([each["id"] for each in own if each["kind"] != "flight"] for own in events)

    return read
