"""Two processes that upload to one vehicle at the same moment."""

import multiprocessing
import random
import time
from contextlib import contextmanager
from dataclasses import replace

from groundstation.errors import Refusal
from groundstation.link.connection import connect
from groundstation.link.parameters import ParameterClient
from groundstation.upload.transfer import upload
from onboard.parameters import single

RESET = "reset"


def other_gains(plan):
    """The rate limits are whole numbers, and stay."""
    gains = {name: single(1.1 * value) for name, value in plan.new.items() if "RMAX" not in name}
    return replace(plan, new=plan.new | gains)


def _reset(plan, link):
    """Gives what the vehicle holds, and puts the old values back."""
    client = ParameterClient(link)
    held = client.read_back(plan.new)
    for name, value in plan.old.items():
        client.write(name, value)
    return held


def _uploader(plan, address, folder, pipe):
    with connect(address) as link:
        pipe.send("ready")
        while (delay_s := pipe.recv()) is not None:
            if delay_s == RESET:
                pipe.send(_reset(plan, link))
                continue
            time.sleep(delay_s)
            try:
                upload(plan, link, folder)
                pipe.send("success")
            except Refusal as refusal:
                pipe.send(str(refusal))


@contextmanager
def racing_uploads(plans, addresses, folder, most_apart_s):
    """Gives a function that starts both uploads, and returns their outcomes and the set left."""
    context, chance = multiprocessing.get_context("spawn"), random.Random(0)
    pipes, processes = [], []
    for plan, address in zip(plans, addresses, strict=True):
        ours, theirs = context.Pipe()
        pipes.append(ours)
        processes.append(context.Process(target=_uploader, args=(plan, address, folder, theirs)))
        processes[-1].start()

    def race():
        # Half of the pairs start together; in the others, one comes at any stage of its rival.
        delays = [0, chance.choice([0, chance.uniform(0, most_apart_s)])]
        chance.shuffle(delays)
        for pipe, delay_s in zip(pipes, delays, strict=True):
            pipe.send(delay_s)
        outcomes = [pipe.recv() for pipe in pipes]
        pipes[0].send(RESET)
        return outcomes, pipes[0].recv()

    try:
        assert [pipe.recv() for pipe in pipes] == ["ready", "ready"]
        yield race
    finally:
        for process in processes:
            process.kill()
            process.join()
