"""The simulated autopilot, as pymavlink's own client sees it."""

import numpy as np
import pytest
from pymavlink import mavutil

from groundstation.logs import read_flight
from groundstation.pipeline import synthesize
from onboard.loop import Loop
from onboard.parameters import Parameters
from sim.sortie import Plan, Sortie
from tests.support.vehicles import AL37, vehicle


def test_pymavlink_connects_and_sets_stream_rates():
    with vehicle(transport="tcp") as server:
        client = mavutil.mavlink_connection(server.address.url)
        client.wait_heartbeat()
        client.mav.request_data_stream_send(1, 1, 10, 25, 1)
        times = [client.recv_match(type="ATTITUDE", blocking=True).time_boot_ms for _ in range(20)]
        client.close()
    assert np.median(np.diff(times)) == 40


def flown_with(tmp_path, plan, radio_fault=None, **parameters):
    (loop := Loop(Parameters())).parameters.active |= parameters
    sortie = Sortie(AL37, companion=loop.step)
    sortie.radio_fault = radio_fault and (lambda sticks: radio_fault(sortie.autopilot.now, sticks))
    sortie.fly(plan)
    (tmp_path / "log").write_bytes(sortie.autopilot.log_service.logs[0])
    return tmp_path / "log"


def test_a_receiver_that_goes_quiet_in_flight_ends_the_engagement(tmp_path):
    def frozen(now, sticks):
        return sticks if now.boot_ms < 10_000 else (1500, 1500, 1300, 1500, 1100, 1500, 1900, 1100)

    engaged = read_flight(
        flown_with(tmp_path, Plan("figure-eight", "companion", 20), frozen, RT_K_PHI=1)
    ).engaged
    assert (engaged.t[-1], engaged.values[-1]) == pytest.approx((15, 0), abs=0.2)


@pytest.mark.parametrize(("roll", "signal"), [("injection", 1), ("injection", 2), ("autopilot", 0)])
def test_injected_and_stabilised_flights_give_the_aircrafts_lag(roll, signal, tmp_path):
    log = flown_with(tmp_path, Plan("racetrack", roll, 60), RT_INJECT=signal)
    model = synthesize([log], out=tmp_path / "run").model
    assert bool(read_flight(log).engaged) == bool(signal)
    assert model.servo_lag_s + model.delay_s + 1 / model.damping == pytest.approx(
        0.045 + 0.04 + 0.07, abs=0.025
    )
