"""A table at its limits of size and past them. The baseline is pandas on the same table."""

import bz2
import gzip
import tempfile
import zipfile
from pathlib import Path

import h5py
import numpy as np
import scipy.io

from groundstation.files.tables.table import MAX_NUMBERS, MAX_ROWS, TABLE_LIMIT
from tests.bench.measure import finish, python_process, target

USED = ["time_ms", "roll_rad", "roll_rate_rad_s", "aileron", "airspeed_m_s", "elevator"]
UNUSED = [f"other {n}" for n in range(20)]
HEADER = (",".join(USED + UNUSED) + "\n").encode()
BLOCK_ROWS, TIME_DIGITS = 10_000, 17
READ = (
    "import sys; from groundstation.logs import read_flight; "
    f"assert len(read_flight(sys.argv[1]).roll.t) == {MAX_ROWS}"
)
REFUSE = """
import sys
from groundstation.files.packing import TooLarge
from groundstation.logs import read_flight
try:
    read_flight(sys.argv[1])
except TooLarge:
    sys.exit()
sys.exit("not refused")
"""
PANDAS = f"import sys, pandas; pandas.read_csv(sys.argv[1], usecols={USED})"


def block():
    values = np.random.default_rng(0).uniform(0.1, 0.9, (BLOCK_ROWS, len(USED) - 1 + len(UNUSED)))
    values[:, 3] += 8
    lines = ("0" * TIME_DIGITS + "".join(f",{v:.7f}" for v in row) + "\n" for row in values)
    return np.frombuffer("".join(lines).encode(), np.uint8).reshape(BLOCK_ROWS, -1).copy()


def write_at_the_limits(path):
    """Of bytes, of rows and of numbers in use, all at once."""
    rows = block()
    with path.open("wb") as stream:
        stream.write(HEADER)
        for start in range(0, MAX_ROWS, BLOCK_ROWS):
            times = 10 * np.arange(start, start + BLOCK_ROWS)[:, None]
            rows[:, :TIME_DIGITS] = ord("0") + times // 10 ** np.arange(TIME_DIGITS)[::-1] % 10
            stream.write(rows)
    assert 0.99 * TABLE_LIMIT.size < path.stat().st_size <= TABLE_LIMIT.size
    assert 0.95 * MAX_NUMBERS < MAX_ROWS * len(USED) <= MAX_NUMBERS


def write_packed(path, compress, line, size):
    """One line again and again, which packs to almost nothing."""
    lines = line * ((4 << 20) // len(line))
    header = b",".join(HEADER.rstrip().split(b",")[: line.count(b",") + 1]) + b"\n"
    path.write_bytes(compress(header) + compress(lines) * (size // len(lines) + 1))


def write_zip(path, line):
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("table.csv", "w") as stream,
    ):
        stream.write(HEADER)
        stream.writelines([line * 4096] * (TABLE_LIMIT.size // (4096 * len(line)) + 1))


def write_matlab_at_the_limits(path):
    """Of bytes in all, of bytes in a variable, and of numbers in use."""
    t = 10.0 * np.arange(MAX_ROWS)
    used = {"time_ms": t} | dict.fromkeys(USED[1:], np.sin(t / 1e3))
    fields = dict.fromkeys("abcdefghi", t)
    variables = {"log": used | dict.fromkeys("abc", t), "x": fields, "y": fields}
    scipy.io.savemat(path, variables | {"z": dict.fromkeys("abcdef", t)})
    assert 0.98 * TABLE_LIMIT.size < path.stat().st_size <= TABLE_LIMIT.size


def write_matlab(path):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name in USED:
            file.create_dataset(name, (1, 30_000_000), float, compression="gzip")
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


with tempfile.TemporaryDirectory() as folder:
    write_matlab_at_the_limits(matlab := Path(folder, "table.mat"))
    target(
        "MB to read a MATLAB file at the limits", python_process("-c", READ, matlab)[1], most=1000
    )
    matlab.unlink()
    write_at_the_limits(plain := Path(folder, "table.csv"))
    (reading_s, peak), (baseline_s, _) = (
        python_process("-c", code, plain) for code in (READ, PANDAS)
    )
    print(f"1 GB, 4 million rows: {reading_s:.0f} s against {baseline_s:.0f} s for pandas alone")
    target("MB to read a table at the limits", peak, most=1000)
    with plain.open("ab") as stream:
        stream.write(block().tobytes())
    wide, narrow = b"10," + b",".join([b"0.1234567890123456"] * 25) + b"\n", b"10,0.1,0.1,0.1\n"
    write_packed(Path(folder, "wide.csv.gz"), gzip.compress, wide, 8 << 30)
    write_packed(Path(folder, "wide.csv.bz2"), bz2.compress, wide, 8 << 30)
    write_packed(Path(folder, "narrow.csv.gz"), gzip.compress, narrow, 940 * 10**6)
    write_zip(Path(folder, "wide.zip"), wide)
    write_matlab(Path(folder, "long.mat"))
    for path in sorted(Path(folder).iterdir()):
        seconds, peak = python_process("-c", REFUSE, path)
        print(f"{path.name}, past a limit: refused in {seconds:.1f} s")
        target("  time, over that to read the table at the limits", seconds / reading_s, most=0.5)
        target("  MB", peak, most=300)
finish()
