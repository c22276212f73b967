import numpy as np
import pytest

from groundstation.logs import read_flight
from groundstation.validation.airframes import load_airframe
from sim.sortie import Plan, Sortie


def flown(plan, folder, airframe="al37"):
    """From the card, and from the telemetry."""
    sortie = Sortie(load_airframe(airframe), seed=3)
    sortie.fly(plan)
    (folder / "a.bin").write_bytes(sortie.autopilot.log_service.logs[-1])
    (folder / "a.tlog").write_bytes(sortie.tlogs[-1])
    return read_flight(folder / "a.bin"), read_flight(folder / "a.tlog")


def test_the_data_flight_moves_the_rudder_apart_from_the_aileron(tmp_path):
    card, telemetry = flown(Plan(duration_s=40, yawing=True), tmp_path)
    t, rudder = card.rudder.t, card.rudder.values
    assert [rudder.min(), rudder.max()] == pytest.approx([-0.3, 0.3], abs=0.06)
    assert abs(np.corrcoef(rudder, card.aileron.at(t))[0, 1]) < 0.5
    sent = telemetry.side_force
    assert sent.values[1:-1] == pytest.approx(card.side_force.at(sent.t[1:-1]), abs=0.01)


def test_a_wing_flies_the_same_with_and_without_rudder_inputs(tmp_path):
    plans = (Plan(duration_s=6, yawing=yawing) for yawing in (False, True))
    one, other = (flown(plan, tmp_path, "wing")[0] for plan in plans)
    assert np.array_equal(one.roll.values, other.roll.values)


def test_steps_end_in_kicks_and_reversals(tmp_path):
    card, _ = flown(Plan("steps", "autopilot", 52, 0, yawing=True), tmp_path)
    start = card.roll.t[0]
    right, left = card.rudder.at(start + np.array([33.1, 37.6]))
    assert [right, left] == pytest.approx([0.3, -0.3], abs=0.05)
    banks = card.roll.at(start + np.array([44.9, 47.9]))
    assert np.degrees(banks) == pytest.approx([30, -30], abs=6)
