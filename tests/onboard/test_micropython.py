import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from pymavlink.dialects.v20 import common as mavlink

from groundstation.logs import read_flight
from onboard.parameters import Parameters, fingerprint
from onboard.store import Store
from onboard.ticks import PERIOD
from sim.sortie import Plan, Sortie
from tests.support.board import Board
from tests.support.vehicles import AL37

ROOT, BIN = Path(__file__).parents[2], Path(sys.executable).parent
GAINS = {"RT_K_PHI": 1.0, "RT_K_P": 0.08, "RT_K_INT": 0.15, "RT_TRIM": -0.02, "RT_AIRSPEED": 22.0}


@pytest.mark.parametrize(
    "source", sorted((ROOT / "onboard").glob("*.py")), ids=lambda path: path.name
)
def test_mpy_cross_compiles_it(source, tmp_path):
    subprocess.run([BIN / "mpy-cross", "-o", tmp_path / "out.mpy", source], check=True)
    assert (tmp_path / "out.mpy").read_bytes()[:1] == b"M"


@pytest.mark.skipif(sys.platform != "linux", reason="MicroPython is installed on Linux alone")
def test_micropython_takes_gains_and_flies_in_128_kb_while_its_clock_wraps(tmp_path):
    with Board(tmp_path / "p", "MicroPython") as board:

        def companion(data, now_ms):
            return board.step(data, (now_ms - 30_000) % PERIOD)

        sortie = Sortie(AL37, companion=companion)
        ground, station = sortie.autopilot.add_channel(), mavlink.MAVLink(None, 255, 190)
        for name, value in (GAINS | {"RT_APPLY": fingerprint(GAINS)}).items():
            for _ in range(30):
                sortie.step()
            sortie.autopilot.receive(
                ground,
                mavlink.MAVLink_param_set_message(1, 191, name.encode(), value, 9).pack(station),
            )
        sortie.fly(Plan("figure-eight", "companion", 50))
    (log := tmp_path / "log.bin").write_bytes(sortie.autopilot.log_service.logs[0])
    flight = read_flight(log)
    assert flight.engaged.values.all()
    assert np.ptp(flight.engaged.t) > 47
    assert np.degrees(np.std(flight.roll.at(flight.roll_demand.t) - flight.roll_demand.values)) < 4
    collected = board.heap[999::500]
    assert max(collected) - collected[0] < 1024
    assert Parameters(Store(str(tmp_path / "p"))).get("RT_ACTIVE") == fingerprint(GAINS)
