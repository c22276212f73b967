import os
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from groundstation.link.connection import connect
from groundstation.link.parameters import ParameterClient
from groundstation.runs.journal import Journals
from groundstation.upload.plan import Request, plan_upload
from groundstation.upload.rollback import UndoneAlready, plan_rollback, roll_back
from groundstation.upload.transfer import upload
from tests.support.vehicles import flags, held, vehicle


def test_journal_format_1_rolls_back(rolltune):
    shutil.copytree(
        Path(__file__).parents[2] / "fixtures" / "uploads-1",
        Path(os.environ["ROLLTUNE_HOME"], "uploads"),
    )
    with vehicle() as server:
        server.autopilot.settings["RLL_RATE_FF"] = 0.5
        assert "overwritten: RLL_RATE_FF" in rolltune("rollback", *flags(server), "--yes").stdout
        assert server.autopilot.settings["RLL_RATE_FF"] == pytest.approx(0.345)


def test_going_back_before_an_upload_undoes_those_built_on_it(validated, rolltune):
    with vehicle(companion=False, speed=1) as server, connect(server.address) as link:
        old = held(server, "autopilot")
        plan = plan_upload(Request(validated, "autopilot"), link)
        first = upload(plan, link)
        more = {"RLL_RATE_P": 0.25, "RLL_RATE_SMAX": 50.0}
        present = ParameterClient(link).read(more)
        second = upload(replace(plan, old=present, new=more, place=None), link)
        rollback = plan_rollback(link, first.id)
        assert f"{second.id} is undone too" in rollback.warnings[0]
        roll_back(rollback, link)
        assert held(server, "autopilot") == old
        assert [journal.state for journal in Journals().all()] == ["undone", "undone"]
        server.autopilot.settings["RLL_RATE_P"] = 0.125  # set by hand since
        with pytest.raises(UndoneAlready):
            plan_rollback(link)


def test_a_rollback_goes_past_an_upload_that_changed_nothing(validated):
    with vehicle(companion=False, speed=1) as server, connect(server.address) as link:
        old = held(server, "autopilot")
        plan = plan_upload(Request(validated, "autopilot"), link)
        upload(plan, link)
        again = upload(replace(plan, old=plan.new, place=None), link)
        with pytest.raises(UndoneAlready, match="Nothing changes"):
            plan_rollback(link, again.id)
        roll_back(plan_rollback(link), link)
        assert held(server, "autopilot") == old
