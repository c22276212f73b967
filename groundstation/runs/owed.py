"""A setting that a download has changed on a vehicle, on disk until it is put back."""

from pathlib import Path

from groundstation.runs.stored import Stored, home


class OwedSetting(Stored):
    name: str
    value: float
    """What the vehicle held."""

    @staticmethod
    def path_for(vehicle: str) -> Path:
        return home() / "owed" / f"{vehicle}.json"
