"""data.npz: a run's records and its ensemble of models, each array under its field's name."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import fields

import numpy as np

from groundstation.flight import Array
from groundstation.runs.figures import is_possible
from synth.attitude.axis import Axis
from synth.attitude.plant import Plant
from synth.attitude.record import Record
from synth.attitude.uncertain_plant import UncertainPlant
from synth.axes import AnyModel

# Formats 1 and 2 kept only the matrix `ensemble`, with these columns or the first of them. It is
# still written, for scripts. Never change this table: a new field is stored by its name alone.
RELEASED_COLUMNS = {
    "roll": "damping power servo_lag_s delay_s dutch_share dutch_rad_s dutch_damping_ratio spiral "
    "dutch_lead servo_shape play slew_s wing_share wing_rad_s wing_damping_ratio rudder_slip "
    "rudder_yaw rudder_roll",
    "pitch": "steady_rate lift short_rad_s short_damping_ratio servo_lag_s delay_s servo_shape "
    "play slew_s phugoid drag turn_share by_airspeed",
}


def group(arrays: Mapping[str, Array], prefix: str) -> dict[str, Array]:
    start = prefix + "."
    return {name.removeprefix(start): arrays[name] for name in arrays if name.startswith(start)}


def digest(arrays: Mapping[str, Array]) -> str:
    """Of their names and numbers, however the file is packed."""
    found = hashlib.sha256()
    for name in sorted(arrays):
        found.update(name.encode() + np.asarray(arrays[name], "<f8").tobytes())
    return found.hexdigest()


def _pack_models(axis: Axis, models: Sequence[Plant], prefix: str) -> dict[str, Array]:
    names = [field.name for field in fields(axis.model)]
    return {f"{prefix}.{name}": np.array([getattr(m, name) for m in models]) for name in names}


def _models_in(columns: Mapping[str, Array], axis: Axis) -> list[AnyModel]:
    rows = np.transpose(list(columns.values())).tolist()
    return [axis.model(**dict(zip(columns, row, strict=True))) for row in rows]


def pack(axis: Axis, records: Sequence[Record], ensemble: Sequence[Plant]) -> dict[str, Array]:
    columns = RELEASED_COLUMNS.get(axis.name, "").split()
    arrays = {"ensemble": np.array([[getattr(m, name) for name in columns] for m in ensemble])}
    return arrays | _pack_models(axis, ensemble, "ensemble") | pack_records(records)


def pack_plants(plants: Sequence[UncertainPlant], prefix: str) -> dict[str, Array]:
    """Each one's best estimate comes first among its models. An airspeed of zero is unknown."""
    arrays: dict[str, Array] = {}
    for index, plant in enumerate(plants):
        own = f"{prefix}{index}"
        arrays |= _pack_models(plant.axis, [plant.model, *plant.ensemble], f"{own}.models")
        figures = {"trim": plant.trim, "airspeed": plant.airspeed or 0.0, "flaps": plant.flaps}
        arrays |= {f"{own}.{name}": np.array(value) for name, value in figures.items()}
    return arrays


def plants_in(arrays: Mapping[str, Array], axis: Axis, prefix: str) -> list[UncertainPlant]:
    plants: list[UncertainPlant] = []
    while own := group(arrays, f"{prefix}{len(plants)}"):
        model, *ensemble = _models_in(group(own, "models"), axis)
        trim, airspeed, flaps = (float(own[name]) for name in ("trim", "airspeed", "flaps"))
        plants.append(UncertainPlant(axis, model, ensemble, trim, airspeed or None, flaps=flaps))
    return plants


def pack_records(records: Sequence[Record], prefix: str = "") -> dict[str, Array]:
    return {
        f"{prefix}record{index}.{name}": np.asarray(values)
        for index, record in enumerate(records)
        for name, values in vars(record).items()
        if values is not None
    }


def ensemble_in(arrays: Mapping[str, Array], axis: Axis) -> list[AnyModel]:
    columns = group(arrays, "ensemble")
    if not columns:
        columns = dict(zip(RELEASED_COLUMNS[axis.name].split(), arrays["ensemble"].T, strict=False))
    return _models_in(columns, axis)


def records_in(arrays: Mapping[str, Array], axis: Axis) -> list[Record]:
    records: list[Record] = []
    while found := group(arrays, f"record{len(records)}"):
        records.append(axis.record.from_arrays(found))
    return records


def require_whole(arrays: Mapping[str, Array], axis: Axis) -> None:
    """For a run that has gains. Raises ValueError, or whatever unpacking them does."""
    ensemble, records = ensemble_in(arrays, axis), records_in(arrays, axis)
    if not (ensemble and records and all(map(is_possible, ensemble))):
        raise ValueError("a run has its records, and models that are numbers")
    for record in records:
        columns = [each for each in vars(record).values() if np.ndim(each)]
        is_flat = all(np.ndim(each) == 1 for each in (record.segment.rate, record.segment.command))
        if not (is_flat and record.stride >= 1 and np.isfinite(columns).all()):
            raise ValueError("a record is columns of numbers, all as long")
