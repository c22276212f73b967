from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace

import pytest

from groundstation.errors import Refusal
from groundstation.link.connection import connect
from groundstation.runs.journal import Journals
from groundstation.upload.plan import Request, plan_upload
from groundstation.upload.rollback import UndoneAlready, plan_rollback, roll_back
from groundstation.upload.transfer import upload
from tests.support.vehicles import BRISK, BadLink, CrowdedLink, flags, held, is_write, vehicle

TARGETS = [
    ("arduplane", "companion"),
    *((name, "autopilot") for name in ("arduplane", "arduplane-4.0", "arduplane-4.7", "px4")),
]
# Six vehicles share one interpreter, and on a busy machine one of them may stall for seconds.
UNHURRIED = replace(BRISK, first_heartbeat=60, silence=60)


class Killed(BaseException):
    """Stands for the death of the process: nothing is sent or saved after it."""


def stormy_upload(seed, run, folder, plans):
    """One upload on a bad, crowded link, cut at one of its writes; then a rollback.

    Planning is the costly part, so each vehicle's first plan, in `plans`, serves the rest.
    """
    (firmware, target), fault, step = (
        TARGETS[seed % 5],
        ("none", "link", "process")[seed // 5 % 3],
        seed // 15 % 7,
    )
    decoys = {"FW_RR_P" if firmware == "px4" else "RLL2SRV_TCONST": 0.77, "RLL_RATE_P": 0.3}
    links = []

    def wrap(port):
        links.append(BadLink(port, seed, loss=0.3, repeats=0.2, late=0.2))
        return CrowdedLink(links[0], firmware, decoys)

    # Only the onboard loop's heartbeat needs the simulation sped up, which is costly.
    speed = 4 if target == "companion" else 1
    with vehicle(firmware, wrap=wrap, companion=target == "companion", speed=speed) as server:
        server.channel.intervals_ms = {0: 50 * speed}
        old, writes, seen = held(server, target), set(), []
        links[0].watch = lambda _: seen.append(held(server, target))
        address = replace(server.address, patience=UNHURRIED)
        with connect(address) as link:
            if (firmware, target) not in plans:
                request = Request(run, target, ("validation", "setup"))
                plans[firmware, target] = plan_upload(request, link, folder)
            plan, send = plans[firmware, target], link.send

            def cutting_send(message):
                if message.get_type() == "PARAM_SET":
                    writes.add(message.param_id)
                if len(writes) > step and fault != "none":
                    links[0].cut, link.patience = True, replace(BRISK, silence=0.2)
                    if fault == "process":
                        raise Killed
                send(message)

            link.send = cutting_send
            try:
                upload(plan, link, folder)
                outcome, said = "success", ""
            except (Refusal, Killed) as stop:
                outcome, said = type(stop).__name__, str(stop)
        new, now = old | plan.new, held(server, target)
        assert outcome != "success" or now == new
        assert "old values are back" not in said or now == old
        if now not in (old, new):
            outcome += ", mixed"
            assert "DO NOT FLY" in said or fault == "process"
            assert Journals(folder).all()[-1].state == "unfinished"
        links[0].cut = False
        if "Nothing was written" in said:  # so bad a link can stop it before its journal
            assert not writes
            assert not Journals(folder).all()
        else:
            with connect(address) as link, suppress(UndoneAlready):
                roll_back(plan_rollback(link, folder=folder), link, folder)
        assert held(server, target) == old
        assert target != "companion" or all(state in (old, new) for state in seen)
    return outcome


@pytest.mark.parametrize("first", [0, 100])
def test_200_uploads_on_a_bad_link_never_leave_an_unreported_mix(first, validated, tmp_path):
    with ThreadPoolExecutor(6) as pool:
        seeds, plans = range(first, first + 100), {}
        outcomes = Counter(
            pool.map(
                lambda seed: stormy_upload(seed, validated, tmp_path / str(seed), plans), seeds
            )
        )
    assert outcomes["success"] >= 30
    assert min(outcomes["Refusal, mixed"], outcomes["Killed, mixed"]) > 0


@pytest.mark.parametrize(("transport", "version"), [("udp", 1), ("tcp", 2), ("pty", 2)])
@pytest.mark.parametrize("target", ["companion", "autopilot"])
def test_upload_shows_asks_writes_and_rolls_back(transport, version, target, validated, rolltune):
    with vehicle(transport=transport, version=version) as server:
        old, command = (
            held(server, target),
            ("upload", validated.folder, "--target", target, *flags(server)),
        )
        assert "now" in rolltune(*command, "--dry-run").stdout
        declined = rolltune(*command, typed="n\n")
        unanswered = rolltune(*command)
        assert (declined.exit_code, unanswered.exit_code) == (1, 1)
        assert (held(server, target), Journals().all()) == (old, [])
        assert "serial number" not in rolltune(*command, typed="y\n").stdout or version == 1
        assert held(server, target) == old | Journals().all()[0].new != old
        assert rolltune("rollback", *flags(server), "--yes").exit_code == 0
        assert held(server, target) == old
        assert "undone already" in rolltune("rollback", *flags(server), "--yes").stdout


@pytest.mark.parametrize("trouble", ["read-only", "armed"])
def test_a_failure_midway_restores_the_old_set(trouble, validated, rolltune):
    with vehicle(wrap=lambda port: BadLink(port, 0, loss=0)) as server:
        old, service = held(server, "autopilot"), server.autopilot.parameters
        handle = service.handle
        if trouble == "armed":
            server.port.watch = lambda frame: is_write(frame) and server.autopilot.arm(True)
        else:
            service.handle = lambda m: (
                [service.message(m.param_id)] if m.param_id == "RLL_RATE_I" else handle(m)
            )
        outcome = rolltune(
            "upload", validated.folder, "--target", "autopilot", "--yes", *flags(server)
        )
        assert (outcome.exit_code, held(server, "autopilot")) == (1, old)
        assert "old values are back" in outcome.stderr
