from groundstation.flight import Vehicle
from groundstation.link.connection import connect
from groundstation.runs.journal import Journal, Journals
from groundstation.upload.plan import Request, plan_upload
from groundstation.upload.steps import carry_out, hangar, vehicle_state
from groundstation.views.upload import outcome_text
from tests.support.vehicles import vehicle

ROLL, PITCH = {"RLL_RATE_P": 0.2}, {"PTCH_RATE_P": 0.3}


def record(serial, run, new, state="done"):
    journals = Journals()
    journal = Journal(
        format=Journal.version(),
        id=journals.next_id(),
        state=state,
        created="2026-01-01T00:00:00+00:00",
        run=run,
        target="autopilot",
        vehicle=Vehicle("ardupilot", "ArduPlane 4.7.0", "plane", 1, serial),
        old=dict.fromkeys(new, 0.1),
        new=new,
        overridden=[],
        warnings=[],
    )
    return journals.save(journal, state).id


def test_each_vehicle_has_its_gains_by_run_and_what_can_be_rolled_back(rolltune):
    both = record("AA", "both", ROLL | PITCH)
    record("BB", "earlier", ROLL)
    roll = record("AA", "roll", {"RLL_RATE_P": 0.25})
    undone = record("AA", "pitch", PITCH, "undone")
    record("BB", "cut short", ROLL, "unfinished")
    (Journals().folder / "00009-0000.json").write_text("{")

    found = hangar()
    in_doubt, sound = found.vehicles
    assert [(gains.axis, gains.run, gains.values) for gains in sound.gains] == [
        ("roll", "roll", {"RLL_RATE_P": 0.25}),
        ("pitch", "both", PITCH),
    ]
    assert [(past.journal.id, past.can_roll_back, past.undoes_too) for past in sound.uploads] == [
        (both, True, [roll]),
        (roll, True, []),
        (undone, False, []),
    ]
    assert (sound.do_not_fly, in_doubt.gains) == ([], [])
    assert "DO NOT FLY" in in_doubt.do_not_fly[0]
    assert "00009-0000.json" in found.damaged[0]


def test_a_vehicles_state_names_the_run_of_the_gains_that_it_holds(validated, rolltune):
    with vehicle(speed=1) as server, connect(server.address) as link:
        outcome = carry_out(plan_upload(Request(validated, "autopilot"), link), link)
        assert "on the autopilot of vehicle 1" in outcome_text(outcome)
        state = vehicle_state(link)
        assert state.vehicle.firmware == "ArduPlane 4.5.7"
        assert [past.journal for past in state.uploads] == [outcome.journal]
        assert {(gains.target, gains.axis): gains.run for gains in state.gains} == {
            ("autopilot", "roll"): str(validated.folder),
            ("autopilot", "pitch"): None,
            ("autopilot", "yaw"): None,
            ("companion", "roll"): None,
        }
        server.autopilot.settings["RLL_RATE_P"] = 0.125
        assert vehicle_state(link).gains[0].run is None
