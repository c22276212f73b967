import shutil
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
needs_micropython = pytest.mark.skipif(
    sys.platform != "linux", reason="MicroPython is installed on Linux alone"
)


@pytest.mark.parametrize(
    "source", sorted((ROOT / "onboard").glob("*.py")), ids=lambda path: path.name
)
def test_mpy_cross_compiles_it(source, tmp_path):
    command = [BIN / "mpy-cross", "-march=armv6m", "-o", tmp_path / "out.mpy", source]
    subprocess.run(command, check=True)
    assert (tmp_path / "out.mpy").read_bytes()[:1] == b"M"


def in_micropython(code, folder=ROOT):
    """The lines that it prints, with those of a traceback."""
    command = [BIN / "micropython", "-c", code]
    ran = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    return ran.stdout.decode().splitlines()


@needs_micropython
def test_the_native_checksum_is_pymavlinks_and_reads_only_its_frame():
    rng = np.random.default_rng(0)
    frame = rng.bytes(280)
    cases = [[*sorted(rng.integers(281, size=2).tolist()), extra] for extra in range(256)]
    cases += [[0, 280, 1], [280, 280, 1]]
    found = in_micropython(
        "from onboard import mavlink, native\n"
        "assert mavlink.checksum is native.checksum\n"
        f"for case in {[*cases, [0, 281, 1]]}: print(native.checksum({frame}, *case))"
    )
    expected = [
        mavlink.x25crc(frame[start:end] + bytes([extra])).crc for start, end, extra in cases
    ]
    assert list(map(int, found[: len(cases)])) == expected
    assert found[-1].startswith("IndexError")


@needs_micropython
def test_a_board_that_cannot_load_the_native_checksum_uses_the_portable_one(tmp_path):
    (package := tmp_path / "onboard").mkdir()
    shutil.copy(ROOT / "onboard" / "mavlink.py", package)
    for_another_cpu = [
        "-march=xtensa",
        "-o",
        package / "native.mpy",
        ROOT / "onboard" / "native.py",
    ]
    subprocess.run([BIN / "mpy-cross", *for_another_cpu], check=True)
    code = "from onboard import mavlink; print(mavlink.checksum is mavlink.portable_checksum)"
    assert in_micropython(code, tmp_path) == ["True"]


@needs_micropython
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
