from pathlib import Path

import numpy as np

from synth.a4d import MIXED
from tests.support.strict_json import strict


def test_design_solves_the_mixed_problem_from_a_file(rolltune):
    np.savetxt(
        "d.csv", np.column_stack(MIXED.record()), delimiter=",", header="t,b,phi,p,r,ga,gr,da,dr"
    )
    flags = "--states b,phi,p,r,ga,gr --inputs da,dr --q 1,5,2,1,10,10 --r 1,1 --track phi"
    flags += " --actuator-a -20,0;0,-10 --actuator-b 20,0;0,10"
    result = strict(rolltune("design", "d.csv", *flags.split(), "--json").stdout)
    np.testing.assert_allclose(np.c_[result["K"], result["F"]], np.hstack(MIXED.truth()), atol=1e-5)
    assert "Closed-loop poles" in rolltune("design", "d.csv", *flags.split()).stdout
    assert (
        "Columns found: t, b, phi"
        in rolltune("design", "d.csv", *flags.replace("dr", "x").split()).stderr
    )


def test_paper_shows_both_examples(rolltune):
    shown = rolltune("paper").stdout
    assert [shown.count(word) for word in ("published", "paper ", "-1.9841", "-5.5911")] == [
        6,
        6,
        1,
        1,
    ]
    assert len(list(Path("runs/a4d").glob("*.png"))) == 2
