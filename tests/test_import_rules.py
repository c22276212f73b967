import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
MAY_IMPORT = {
    "synth": set(),
    "onboard": set(),
    "flightlogs": set(),
    "sim": {"onboard"},
    "groundstation": {"synth", "onboard", "sim", "flightlogs"},
}


def imported_by(package):
    found = set()
    for path in (ROOT / package).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                found |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                found.add(node.module.split(".")[0])
    return found


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_a_package_imports_only_those_below_it(package):
    ours = imported_by(package) & {*MAY_IMPORT, "tests"}
    assert ours - {package} <= MAY_IMPORT[package]


def test_synth_has_no_files_or_clock():
    assert not imported_by("synth") & {"datetime", "io", "os", "pathlib", "sys", "time"}
