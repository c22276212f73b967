import math
import shutil
from pathlib import Path

import pytest

from onboard.parameters import DRAFT_LIFE_MS, GAIN_SET, Parameters, fingerprint
from onboard.store import Store

OLD, NEW = (
    dict(zip(GAIN_SET, v, strict=True))
    for v in ((1, 0.125, 0.25, 0, 20), (2, 0.25, 0.5, 0.125, 18))
)


def applied(parameters, values):
    for name, value in values.items():
        assert parameters.set(name, value, 0) is None
    return parameters.set("RT_APPLY", fingerprint(values), 0)


def gain_set(parameters):
    return {name: parameters.active[name] for name in GAIN_SET}


def test_a_part_of_a_set_never_becomes_active():
    parameters = Parameters()
    applied(parameters, OLD)
    parameters.set("RT_K_PHI", 2, 0)
    assert parameters.set("RT_APPLY", fingerprint(NEW), 0) == "set is incomplete"
    assert (gain_set(parameters), parameters.get("RT_K_PHI")) == (OLD, 2)
    parameters.expire_draft(DRAFT_LIFE_MS)
    assert parameters.get("RT_K_PHI") == 1


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("RT_K_PHI", -1),
        ("RT_K_P", math.nan),
        ("RT_K_INT", math.inf),
        ("RT_SWITCH_CH", 6.5),
        ("RT_ACTIVE", 5),
    ],
)
def test_bad_values_are_refused(name, value):
    before = (parameters := Parameters()).get(name)
    assert parameters.set(name, value, 0)
    assert parameters.get(name) == before


def test_a_power_cut_at_any_byte_leaves_the_old_set_or_the_new(tmp_path):
    stem, slot = str(tmp_path / "p"), tmp_path / "p.1"
    parameters = Parameters(Store(stem))
    applied(parameters, NEW | {"RT_K_PHI": 3})
    stale = slot.read_bytes()
    applied(parameters, OLD)
    applied(parameters, NEW)
    whole = slot.read_bytes()
    for cut in range(len(whole)):
        for rest in (b"", stale[cut:], b"\xff" * (len(whole) - cut)):
            slot.write_bytes(content := whole[:cut] + rest)
            assert gain_set(Parameters(Store(stem))) == (NEW if content == whole else OLD)


def test_gains_that_cannot_be_stored_are_not_applied(tmp_path):
    parameters = Parameters(Store(str(tmp_path / "missing" / "p")))
    assert applied(parameters, NEW) == "cannot be stored"
    assert parameters.active["RT_K_PHI"] == 0


def test_format_1_loads_and_injection_is_forgotten(tmp_path):
    shutil.copy(Path(__file__).parents[1] / "fixtures" / "onboard-1" / "rolltune.1", tmp_path)
    parameters = Parameters(Store(stem := str(tmp_path / "rolltune")))
    assert (gain_set(parameters), parameters.active["RT_SAFE_MODE"]) == (OLD, 5)
    parameters.set("RT_SAFE_MODE", 7, 0)
    assert Parameters(Store(stem)).active == parameters.active
    parameters.set("RT_INJECT", 1, 0)
    assert Parameters(Store(stem)).active["RT_INJECT"] == 0
