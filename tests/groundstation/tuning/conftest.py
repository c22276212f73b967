import pytest

from groundstation.logs.loading import load_log
from groundstation.tuning.analysis import analyse
from tests.support.truth import write_columns


@pytest.fixture(scope="module")
def analysed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("flights")

    def analysis_of(*flights, axis="roll", form="%.6f"):
        paths = [write_columns(folder / f"{n}.csv", f, form) for n, f in enumerate(flights)]
        return analyse([load_log(path) for path in paths], axis=axis)

    return analysis_of
