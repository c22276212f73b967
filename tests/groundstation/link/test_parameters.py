from dataclasses import replace

import pytest

from groundstation.errors import Refusal
from groundstation.link import connection
from groundstation.link.connection import connect
from groundstation.link.parameters import ParameterClient
from onboard.host.ports import signing_key
from tests.support.vehicles import BRISK, BadLink, CrowdedLink, vehicle


def test_two_vehicles_need_a_choice(rolltune):
    with vehicle(wrap=lambda port: CrowdedLink(port, "arduplane", {"RLL_RATE_P": 1})) as server:
        assert "--system" in rolltune("doctor", "--link", server.address.url).stderr


def test_one_late_answer_does_not_make_a_few_lost_ones_a_lost_link():
    with (
        vehicle(wrap=lambda port: BadLink(port, 0, loss=0), companion=False, speed=1) as server,
        connect(replace(server.address, patience=replace(BRISK, silence=0.2))) as link,
    ):
        link.note_round_trip(0.1)
        asked = []

        def lose_the_first_three(frame):
            asked.extend([frame] if b"SCALING_SPEED" in frame else [])
            server.port.cut = len(asked) <= 3

        server.port.watch = lose_the_first_three
        assert ParameterClient(link).read(["SCALING_SPEED"]) == {"SCALING_SPEED": 15}


@pytest.mark.parametrize("value", [-1, 17, 70_000])
def test_px4_integers_travel_as_bytes(value):
    with vehicle("px4") as server, connect(server.address) as link:
        client = ParameterClient(link)
        assert client.read(["SDLOG_PROFILE"]) == {"SDLOG_PROFILE": 1}
        client.write("SDLOG_PROFILE", value)
        assert server.autopilot.settings["SDLOG_PROFILE"] == value


def test_a_signed_link_needs_its_key(monkeypatch):
    with vehicle(key=signing_key("open sesame")) as server:
        monkeypatch.setenv(connection.KEY_VARIABLE, "open sesame")
        with connect(server.address) as link:
            assert ParameterClient(link).read(["SCALING_SPEED"]) == {"SCALING_SPEED": 15}
            assert link.await_heartbeat(191)
            assert ParameterClient(link, 191).read(["RT_BANK_MAX"]) == {"RT_BANK_MAX": 45}
        monkeypatch.delenv(connection.KEY_VARIABLE)
        hasty = replace(server.address, patience=replace(BRISK, silence=0.3))
        with pytest.raises(Refusal, match="does not answer"), connect(hasty) as link:
            ParameterClient(link).read(["SCALING_SPEED"])
