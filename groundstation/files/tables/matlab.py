"""MATLAB files, v5 to v7.3. Nested fields are named `a.b`, and a matrix's columns `a[1]` on."""

import io
import subprocess
import sys
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from groundstation.errors import InputError
from groundstation.files.tables.table import Table

MOST_MATRIX_COLUMNS = 200
LARGEST_ARRAY_BYTES = 1 << 30
DEEPEST_NESTING = 8


def read_matlab(content: bytes) -> Table:
    """In a process of its own, since a damaged file can crash or hang the libraries' C code."""
    command, patience_s = [sys.executable, "-P", "-m", __name__], 60 + len(content) / 2e6
    try:
        done = subprocess.run(
            command, input=content, capture_output=True, timeout=patience_s, check=True
        )
    except subprocess.SubprocessError as error:
        raise InputError("The MATLAB file is damaged or cut short. Save it again.") from error
    with np.load(io.BytesIO(done.stdout)) as stored:
        names, *arrays = (stored[f"arr_{index}"] for index in range(len(stored)))
    columns = dict(zip(names.tolist(), arrays, strict=True))
    if not columns:
        raise InputError(
            "The MATLAB file holds no numeric vectors. Tables, timeseries and Simulink datasets "
            "are opaque outside MATLAB: save them as arrays or as a struct of arrays."
        )
    return Table(columns)


def _load_classic(stream: Any) -> Any:
    from scipy.io import loadmat

    return loadmat(stream, simplify_cells=True)


def _load_hdf5(stream: io.BytesIO) -> Any:
    import h5py

    def load(node: Any, depth: int) -> Any:
        if isinstance(node, h5py.Group):
            # A link could lead to another file.
            inside = (k for k in node if isinstance(node.get(k, getlink=True), h5py.HardLink))
            deeper = depth < DEEPEST_NESTING
            return {k: load(node[k], depth + 1) for k in inside if deeper and k[0] != "#"}
        is_text = node.attrs.get("MATLAB_class") == b"char"
        if is_text or node.external or node.is_virtual or node.nbytes > LARGEST_ARRAY_BYTES:
            return None
        return np.transpose(node[()])

    with h5py.File(stream) as file:
        return load(file, 0)


def _flatten(name: str, value: Any) -> Iterator[tuple[str, NDArray[Any]]]:
    if isinstance(value, list):
        value = {str(index): item for index, item in enumerate(value, 1)}
    if isinstance(value, Mapping):
        for key, item in value.items():
            # Mission Planner saves each message as a matrix, beside a list of its fields.
            if (labels := value.get(f"{key}_label")) is not None and np.ndim(item) == 2:
                item = dict(zip(map(str.strip, labels), np.transpose(item), strict=False))
            if not key.startswith("__"):
                yield from _flatten(f"{name}.{key}" if name else key, item)
    elif isinstance(value, np.ndarray) and value.dtype.kind in "fiub" and value.size > 1:
        matrix = value.squeeze().astype(float)
        if matrix.ndim == 1:
            yield name, matrix
        elif matrix.ndim == 2 and min(matrix.shape) <= MOST_MATRIX_COLUMNS:
            columns = matrix if len(matrix) < matrix.shape[1] else matrix.T
            yield from ((f"{name}[{index}]", column) for index, column in enumerate(columns, 1))


def _convert() -> None:
    """From a MATLAB file on standard input to the names and their columns on standard output."""
    content, packed = sys.stdin.buffer.read(), io.BytesIO()
    load = _load_hdf5 if content.startswith(b"MATLAB 7.3") else _load_classic
    columns = dict(_flatten("", load(io.BytesIO(content))))
    np.savez(packed, list(columns), *columns.values())
    sys.stdout.buffer.write(packed.getbuffer())


if __name__ == "__main__":
    _convert()
