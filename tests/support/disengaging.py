"""Every cause of letting go, flown from a 30° turn by a pilot who does not react for 2 s.

The same cases fly on real ArduPlane and on the simulated autopilot.
"""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from onboard.parameters import Parameters
from onboard.store import Store
from tests.firmware.pilot import CIRCLE, FBWA, MANUAL, RTL

TURN_DEG, FULL_STICK_DEG = 30, 45
REACTION_S = 2
MAX_ADDED_DEG = 20
GAINS = {"RT_K_PHI": 0.9, "RT_K_P": 0.06, "RT_K_INT": 0.2, "RT_AIRSPEED": 22}
TOO_HIGH = {"RT_K_PHI": 3, "RT_K_P": 1.2, "RT_AIRSPEED": 13}
SOUND_SETTINGS = {"SIM_RC_FAIL": 0, "RC_OPTIONS": 32, "FLTMODE_GCSBLOCK": 0, "FS_GCS_ENABL": 0}
STREAMS = {"ATTITUDE", "RC_CHANNELS", "VFR_HUD", "HEARTBEAT"}
STATION_HEARTBEAT = mavlink.MAVLink_heartbeat_message(6, 8, 0, 0, 4, 3).pack(
    mavlink.MAVLink(None, 255, 190)
)
NO_AIRSPEED = mavlink.MAVLink_vfr_hud_message(0, 0, 0, 0, 0, 0).pack(mavlink.MAVLink(None, 1, 1))


class Wire:
    """Between autopilot and companion. It loses or delays messages, and notes the loop's texts."""

    def __init__(self, step):
        self.lost, self.texts = set(), []
        self.has_station = self.has_blocked_pitot = False
        self.delay_growth = 0  # seconds a second
        self._queue = deque()
        self._delay_ms = self._then_ms = 0
        self._step = step
        self._inward, self._outward = mavlink.MAVLink(None), mavlink.MAVLink(None)

    def _passed(self, messages):
        return b"".join(m.get_msgbuf() for m in messages if m.get_type() not in self.lost)

    def __call__(self, data, now_ms):
        if self.lost:
            data = self._passed(self._inward.parse_buffer(data) or ())
        if self.has_blocked_pitot:
            data += NO_AIRSPEED
        station = STATION_HEARTBEAT if self.has_station else b""
        reply = self._outward.parse_buffer(self._step(data + station, now_ms)) or ()
        self.texts += [m.text for m in reply if m.get_type() == "STATUSTEXT"]
        return self._delayed(self._passed(reply), now_ms) + station

    def _delayed(self, data, now_ms):
        self._delay_ms += self.delay_growth * (now_ms - self._then_ms)
        self._then_ms = now_ms
        self._queue.append((now_ms + self._delay_ms, data))
        due = b""
        while self._queue and self._queue[0][0] <= now_ms:
            due += self._queue.popleft()[1]
        return due


class Turn:
    """What a cause can act on."""

    def __init__(self, pilot, board):
        self.pilot, self.board, self.wire = pilot, board, Wire(board.step)
        self.sticks_are_still = False

    def fly_a_step(self):
        if not self.sticks_are_still:
            self.pilot.hold_speed()
            if self.pilot.mode == MANUAL:
                self.pilot.hold_pitch(self.pilot.level_pitch())

    def fly(self, seconds):
        for _ in self.pilot.during(seconds):
            self.fly_a_step()

    def has_let_go(self):
        return any(text.startswith("RT off") for text in self.wire.texts)


@dataclass(frozen=True)
class Cause:
    happen: Callable[[Turn], object]
    reason: str | None  # as the loop gives it; None if it can say nothing
    modes: tuple[int, ...] = (FBWA,)  # any of these, when the pilot reacts
    loop: dict = field(default_factory=dict)
    autopilot: dict = field(default_factory=dict)
    ends_in_failsafe: bool = False
    mixed: bool = False  # the transmitter centres the roll channel while the switch is on


def _pilot(**state):
    return lambda turn: vars(turn.pilot).update(state)


def _setting(name, value):
    return lambda turn: turn.pilot.send_parameter(name, value)


def _losing(*kinds):
    return lambda turn: turn.wire.lost.update(kinds)


def _keep_still(turn):
    turn.sticks_are_still = True


def _silence_and_lose_requests(turn):
    turn.pilot.send_parameter("SIM_RC_FAIL", 1)
    turn.wire.lost.add("COMMAND_LONG")


def _lose_station(turn):
    turn.wire.has_station = False


def _delay_commands(turn):
    turn.wire.delay_growth = 0.05


def _block_pitot(turn):
    """With TOO_HIGH, that takes the gains' scale from its least to its most."""
    turn.wire.has_blocked_pitot = True


def _nothing(turn):
    pass


CAUSES = {
    "switch off": Cause(_pilot(switch_on=False), "switch"),
    "mode switch to FBWA": Cause(lambda turn: turn.pilot.move_mode_switch(FBWA), "not in MANUAL"),
    "silent receiver": Cause(
        _setting("SIM_RC_FAIL", 1), "RC frozen", (FBWA, CIRCLE), ends_in_failsafe=True
    ),
    "throttle at THR_FS_VALUE": Cause(
        _pilot(forced_channels={3: 950}), "RC link lost", (CIRCLE,), ends_in_failsafe=True
    ),
    "sticks held still": Cause(_keep_still, "RC frozen"),
    "time limit": Cause(_nothing, "time limit", loop={"RT_TIME_MAX": 5}),
    "bank trip at 35 degrees": Cause(_pilot(aileron=1), "bank limit", loop={"RT_BANK_TRIP": 35}),
    "roll rate trip": Cause(_pilot(aileron=-1), "rate limit", loop={"RT_RATE_TRIP": 60}),
    "oscillation": Cause(_block_pitot, "oscillation", loop=TOO_HIGH),
    "commands delayed": Cause(_delay_commands, "late or ignored"),
    "attitude lost": Cause(_losing("ATTITUDE"), "attitude is stale"),
    "RC channels lost": Cause(_losing("RC_CHANNELS"), "RC channels are stale"),
    "airspeed lost": Cause(_losing("VFR_HUD"), "airspeed is stale"),
    "all telemetry lost": Cause(_losing(*STREAMS), "attitude is stale"),
    "demand channel dead": Cause(_pilot(forced_channels={6: 700}), "channel is dead"),
    "overrides ignored": Cause(_setting("RC_OPTIONS", 34), "late or ignored"),
    "ground station lost": Cause(_lose_station, "FS_GCS_ENABL", autopilot={"FS_GCS_ENABL": 1}),
    "error in the program": Cause(lambda turn: turn.board.break_down(), "ValueError"),
    "program stopped": Cause(lambda turn: turn.board.stop(), "loop stopped"),
    "FBWA denied": Cause(_setting("FLTMODE_GCSBLOCK", 1 << FBWA), "bars FBWA", (MANUAL,)),
    "silent receiver and no FBWA": Cause(
        _silence_and_lose_requests, "RC frozen", (MANUAL,), ends_in_failsafe=True
    ),
    "dead companion with the mix": Cause(
        lambda turn: turn.board.die(), None, (MANUAL,), mixed=True
    ),
}
DEAD_COMPANION = Cause(lambda turn: turn.board.die(), None, (MANUAL,))


@dataclass(frozen=True)
class Outcome:
    added_deg: float  # the steepest bank, less the turn's
    texts: list[str]
    mode: int
    last_mode: int

    def check(self, cause):
        if cause.reason:
            assert cause.reason in self.texts[1], self
        assert self.added_deg <= MAX_ADDED_DEG, self
        assert self.mode in cause.modes, self
        assert (self.last_mode in (CIRCLE, RTL)) == cause.ends_in_failsafe, self


def stored(stem, values):
    parameters = Parameters(Store(str(stem)))
    for name, value in (values | {"RT_APPLY": 1}).items():
        assert parameters.set(name, value, 0) is None
    return stem


def engage(turn):
    pilot = turn.pilot
    pilot.companion = turn.wire
    pilot.select(MANUAL)
    pilot.cruise(2.2)  # while the loop reads the autopilot's settings
    pilot.aileron, pilot.switch_on = 0, True
    for _ in pilot.until(lambda: turn.wire.texts, 2, "word from the loop"):
        turn.fly_a_step()


def _roll_in(turn):
    """Gently, so as to trip nothing."""
    for elapsed in turn.pilot.during(3):
        turn.pilot.aileron = min(elapsed, 1) * TURN_DEG / FULL_STICK_DEG
        turn.fly_a_step()


def fly(pilot, cause, make_board, folder):
    pilot.set_parameters(SOUND_SETTINGS | cause.autopilot)
    pilot.switch_centres_aileron = cause.mixed
    with make_board(stored(folder / "rolltune", GAINS | cause.loop)) as board:
        turn = Turn(pilot, board)
        turn.wire.has_station = "FS_GCS_ENABL" in cause.autopilot
        engage(turn)
        _roll_in(turn)
        assert turn.wire.texts == ["RT engaged"]
        assert abs(pilot.seen.bank - TURN_DEG) < 5, pilot.seen
        start = len(pilot.trace)
        cause.happen(turn)
        if cause.reason:
            for _ in pilot.until(turn.has_let_go, 15, "letting go"):
                turn.fly_a_step()
        turn.fly(REACTION_S)
        mode = pilot.mode
        if cause.ends_in_failsafe:  # here the pilot cannot react at all
            for _ in pilot.during(4):
                if pilot.mode == RTL:  # which banks as it likes, to turn for home
                    break
    steepest = max(abs(seen.bank) for seen in pilot.trace[start:])
    return Outcome(steepest - TURN_DEG, turn.wire.texts, mode, pilot.mode)
