"""The companion program as its own process, seen by the simulator and by MAVSDK."""

import signal
import subprocess
import sys
import time
from contextlib import suppress

import numpy as np
import pytest
from mavsdk import ComponentType, Configuration, Mavsdk
from mavsdk.plugins.param import Param, ParamError, ProtocolVersion

from groundstation.logs import read_flight
from onboard.parameters import NAMES, Parameters
from onboard.store import Store
from sim.sortie import Plan
from tests.support.vehicles import vehicle


def test_mavsdk_lists_and_sets_the_parameters():
    with (
        vehicle(transport="tcp") as server,
        Mavsdk(Configuration.create_with_component_type(ComponentType.GROUND_STATION)) as sdk,
    ):
        sdk.add_any_connection(server.address.url.replace("tcp:", "tcpout://"))
        system = sdk.first_autopilot(30)
        while 191 not in system.component_ids():
            time.sleep(0.05)
        client = Param(system)
        with suppress(ParamError):  # MAVSDK selects it, and then reports "unknown"
            client.select_component(191, ProtocolVersion.V1)
        assert {parameter.name for parameter in client.get_all_params().float_params} == set(NAMES)
        client.set_param_float("RT_K_PHI", 0.75)
        client.set_param_float("RT_APPLY", 1)
        assert (
            client.get_param_float("RT_K_PHI") == server.loop.parameters.active["RT_K_PHI"] == 0.75
        )


def fly_once(server, log):
    server.autopilot.log_service.logs.clear()
    server.autopilot.arm(True)
    while not server.autopilot.log_service.logs or server.sortie.aircraft:
        time.sleep(0.05)
    log.write_bytes(server.autopilot.log_service.logs[0])
    return read_flight(log)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such signals")
@pytest.mark.parametrize("transport", ["udp", "tcp", "pty"])
def test_the_companion_program_flies_the_simulator_in_lockstep(transport, tmp_path):
    parameters = Parameters(Store(str(tmp_path / "rolltune")))
    parameters.set("RT_K_PHI", 1, 0)
    parameters.set("RT_APPLY", 1, 0)
    with vehicle(transport=transport, companion=False, speed=1, lockstep=True) as server:
        command = [
            sys.executable,
            "-m",
            "onboard.host",
            "--link",
            server.address.url,
            "--store",
            tmp_path,
        ]
        with subprocess.Popen(command) as program:
            try:
                while server.channel.intervals_ms.get(30) != 20:
                    time.sleep(0.05)
                server.sortie.plan = Plan("figure-eight", "companion", 20)
                # The loop runs on the wall clock, and rightly lets go if a busy machine stalls it.
                flights = (fly_once(server, tmp_path / "log.bin") for _ in range(5))
                flight = next(f for f in flights if f.engaged and f.engaged.values.sum() > 100)
            finally:
                program.send_signal(signal.SIGHUP if transport == "pty" else signal.SIGTERM)
    assert program.returncode == 0
    assert (
        np.degrees(abs(flight.roll.at(flight.roll_demand.t) - flight.roll_demand.values)).mean() < 5
    )
