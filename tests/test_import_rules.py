import ast
import re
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
# From the ground up.
LAYERS = (
    "flight errors progress files",
    "firmware",
    "logs sensors link runs",
    "pipeline tuning validation upload review history",
    "views",
    "cli commands web __main__",
)
HEIGHTS = {part: height for height, layer in enumerate(LAYERS) for part in layer.split()}


def imports_of(path):
    """Dotted names, split, for a file or for all the files of a folder."""
    for file in path.rglob("*.py") if path.is_dir() else [path]:
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name.split(".") for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{file} has a relative import, which would escape this test"
                yield from (f"{node.module}.{alias.name}".split(".") for alias in node.names)


def imported_by(package):
    return {name[0] for name in imports_of(ROOT / package)}


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_a_package_imports_only_those_below_it(package):
    ours = imported_by(package) & {*MAY_IMPORT, "tests"}
    assert ours - {package} <= MAY_IMPORT[package]


@pytest.mark.parametrize(
    "path", sorted((ROOT / "groundstation").glob("[!_.]*")), ids=lambda p: p.stem
)
def test_a_layer_imports_only_itself_and_those_below_it(path):
    parts = {name[1] for name in imports_of(path) if name[0] == "groundstation"}
    assert not [part for part in parts if HEIGHTS[part] > HEIGHTS[path.stem]]


def test_tuning_and_review_do_not_import_each_other():
    for step, other in (("tuning", "review"), ("review", "tuning")):
        assert other not in {
            name[1] for name in imports_of(ROOT / "groundstation" / step) if name[1:]
        }


def test_synth_knows_no_firmware_and_no_companion():
    code = " ".join(path.read_text("utf-8") for path in (ROOT / "synth").rglob("*.py"))
    assert not re.findall("companion|onboard|px4|ardu", code, re.IGNORECASE)


def test_what_any_attitude_loop_needs_knows_no_axis():
    imported = imports_of(ROOT / "synth" / "attitude")
    assert not {name[1] for name in imported if name[0] == "synth"} & {"roll", "pitch"}


def test_synth_has_no_files_or_clock():
    assert not imported_by("synth") & {"datetime", "io", "os", "pathlib", "sys", "time"}
