"""The program that takes a MATLAB file apart into columns, one variable at a time."""

import json
import re
import struct
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from groundstation.files.packing import TooLarge
from groundstation.files.source import CHUNK_BYTES, Limit
from groundstation.files.tables.isolation import serve
from groundstation.files.tables.matlab import TEXT, Entry, index_of
from groundstation.files.tables.table import TABLE_LIMIT

VARIABLE_LIMIT = Limit(
    300 << 20,
    "A variable in the MATLAB file is larger than 300 MB. Save one flight, or save the struct's "
    "fields as variables (save -struct).",
)
HEADER_BYTES, TAG_BYTES, COMPRESSED = 128, 8, 15
LARGEST_LABELS_BYTES = 1 << 14
MAX_MATRIX_COLUMNS, MAX_COLUMNS = 200, 50_000
DEEPEST_NESTING = 8

Variables = Iterator[tuple[str, Any]]
Columns = Iterator[tuple[str, NDArray[Any]]]


def _classic_variables(path: Path, largest: int) -> Variables:
    """Each variable follows a tag of its type and size, and so does its unpacked content."""
    from scipy.io import loadmat

    with path.open("rb") as stream:
        header, places = stream.read(HEADER_BYTES), []
        tag = struct.Struct("<II" if header.endswith(b"IM") else ">II")
        while start := stream.read(TAG_BYTES):
            (kind, size), offset = tag.unpack(start), stream.tell() - TAG_BYTES
            if kind == COMPRESSED:
                start = zlib.decompressobj().decompress(stream.read(min(size, 4096)), TAG_BYTES)
            places.append((offset, TAG_BYTES + size, tag.unpack(start)[1]))
            stream.seek(offset + TAG_BYTES + size)
        _require_sizes([unpacked for _, _, unpacked in places])
        for offset, size, unpacked in places:
            if unpacked <= largest:
                stream.seek(offset)
                with path.with_name("variable").open("w+b") as alone:  # in memory, it counts twice
                    alone.write(header)
                    for done in range(0, size, CHUNK_BYTES):
                        alone.write(stream.read(min(size - done, CHUNK_BYTES)))
                    yield from loadmat(cast(Any, alone), simplify_cells=True).items()


def _require_sizes(sizes: list[int]) -> None:
    TABLE_LIMIT.require(sum(sizes))
    VARIABLE_LIMIT.require(max(sizes, default=0))


def _hdf5_value(node: Any, depth: int = 0) -> Any:
    """Of a dataset, or of what a cell or a struct array refers to."""
    import h5py

    if depth > DEEPEST_NESTING:
        return None
    if isinstance(node, h5py.Group):
        return {name: _hdf5_value(child, depth + 1) for name, child in _children(node)}
    if node.external or node.is_virtual or node.attrs.get("MATLAB_empty"):
        return None
    values = np.transpose(node[()])
    if node.attrs.get("MATLAB_class") == b"char":
        return np.array(["".join(map(chr, row)) for row in np.atleast_2d(values)]).squeeze()[()]
    if h5py.check_ref_dtype(node.dtype):
        for place, reference in np.ndenumerate(values):
            values[place] = _hdf5_value(node.file[reference], depth + 1)
    return values.squeeze()[()]


def _children(group: Any) -> Variables:
    import h5py

    for name in group:
        # Any other link could lead to another file.
        if name[0] != "#" and isinstance(group.get(name, getlink=True), h5py.HardLink):
            yield name, group[name]


def _hdf5_fields(group: Any, prefix: str, largest: int) -> Variables:
    import h5py

    for name, node in _children(group):
        if isinstance(node, h5py.Group) and prefix.count(".") < DEEPEST_NESTING:
            yield from _hdf5_fields(node, f"{prefix}{name}.", largest)
        elif isinstance(node, h5py.Dataset) and node.nbytes <= largest:
            if h5py.check_ref_dtype(node.dtype) and "MATLAB_class" not in node.attrs:
                # A struct array keeps each field as a list of its elements' values.
                for index, reference in enumerate(node[()].flat, 1):
                    yield f"{prefix}{index}.{name}", _hdf5_value(node.file[reference])
            else:
                yield prefix + name, _hdf5_value(node)


def _hdf5_variables(path: Path, largest: int) -> Variables:
    import h5py

    sizes: list[int] = []
    with h5py.File(path) as file:
        file.visititems(lambda _, node: sizes.append(getattr(node, "nbytes", 0)))
        _require_sizes(sizes)
        yield from _hdf5_fields(file, "", largest)


def _is_single(value: Any) -> bool:
    return isinstance(value, str | int | float | np.generic) or getattr(value, "size", 2) == 0


def _cell_column(cells: NDArray[Any]) -> NDArray[Any]:
    if all(isinstance(cell, int | float | np.number) for cell in cells):
        return cells.astype(float)
    return np.array([cell if isinstance(cell, str) else "" for cell in cells], object)


def _flatten_cells(name: str, cells: NDArray[Any]) -> Columns:
    rows = [np.asarray(row, object) for row in cells] if cells.ndim else []
    is_table = len({row.shape for row in rows}) == 1 and all(
        _is_single(cell) for row in cells for cell in (row if _are_cells(row) else [row])
    )
    if not is_table:
        yield from _flatten(name, list(cells.flat), {})
    elif rows[0].ndim or len({isinstance(cell, str) for cell in cells}) > 1:
        for index, column in enumerate(np.atleast_2d(np.array(rows, object)).T, 1):
            yield f"{name}[{index}]", _cell_column(column)
    else:
        yield name, _cell_column(cells)


def _are_cells(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype == object


def _flatten_array(name: str, array: NDArray[Any], beside: Mapping[str, Any]) -> Columns:
    # Mission Planner saves a message, or each instance of it, beside a list of its fields.
    message = name.rpartition(".")[2]
    family = re.sub(r"_\d+$", "", message)
    labels = beside.get(f"{message}_label", beside.get(f"{family}_label"))
    if labels is not None and array.ndim and np.size(labels) == array.shape[-1]:
        for label, column in zip(np.ravel(labels), np.atleast_2d(array).T, strict=True):
            yield f"{name}.{str(label).strip()}", column
    elif array.ndim < 2:
        yield name, np.atleast_1d(array)
    elif array.ndim == 2 and min(array.shape) <= MAX_MATRIX_COLUMNS:
        columns = array if len(array) < array.shape[1] else array.T
        yield from ((f"{name}[{index}]", column) for index, column in enumerate(columns, 1))


def _flatten(name: str, value: Any, beside: Mapping[str, Any]) -> Columns:
    if hasattr(value, "_fieldnames"):  # a struct that scipy did not simplify
        value = {field: getattr(value, field) for field in value._fieldnames}
    if isinstance(value, list):
        value = {str(index): item for index, item in enumerate(value, 1)}
    if isinstance(value, Mapping):
        for key, item in value.items():
            yield from _flatten(f"{name}.{key}", item, value)
    elif _are_cells(value):
        yield from _flatten_cells(name, value)
    elif (array := np.asarray(value)).size and array.dtype.kind in "fiubU":
        yield from _flatten_array(name, array, beside)


def _columns(path: Path) -> Columns:
    with path.open("rb") as stream:
        is_hdf5 = stream.read(HEADER_BYTES).startswith(b"MATLAB 7.3")
    variables = _hdf5_variables if is_hdf5 else _classic_variables
    small = variables(path, LARGEST_LABELS_BYTES)
    labels = {name: value for name, value in small if name.endswith("_label")}
    for name, value in variables(path, VARIABLE_LIMIT.size):
        if not name.startswith("__"):
            yield from _flatten(name, value, labels)


def convert(given: Path, result: Path) -> None:
    entries: dict[str, Entry] = {}
    with result.open("wb") as stream:
        for name, column in _columns(given):
            start, is_text = stream.tell(), column.dtype.kind in "UO"
            stream.write(json.dumps(column.tolist()).encode() if is_text else column.tobytes())
            kind = TEXT if is_text else column.dtype.str
            entries[name] = Entry(kind, len(column), start, stream.tell())
            TABLE_LIMIT.require(stream.tell())
            if len(entries) > MAX_COLUMNS:
                raise TooLarge(f"The MATLAB file has over {MAX_COLUMNS} columns. Save fewer.")
    index_of(result).write_text(json.dumps(entries))


if __name__ == "__main__":
    serve(convert)
