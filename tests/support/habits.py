"""Habits of ArduPlane that the loop must allow for. The real one and ours must both show them."""

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from tests.firmware.pilot import CIRCLE, FBWA, MANUAL, RTL
from tests.support import disengaging
from tests.support.board import Board

MARK = 1507


class Overrider:
    """A careless companion, which holds the aileron all but neutral and notes the echo."""

    def __init__(self):
        self.echo = None
        self._codec = mavlink.MAVLink(None, 255, 191)

    def __call__(self, data, now_ms):
        for message in self._codec.parse_buffer(data) or ():
            if message.get_type() == "RC_CHANNELS":
                self.echo = message.chan1_raw
        return self._codec.rc_channels_override_encode(1, 1, MARK, *[65535] * 7).pack(self._codec)


def _override(pilot):
    pilot.ask_for_stream(mavlink.MAVLINK_MSG_ID_RC_CHANNELS, 20_000)
    pilot.companion = overrider = Overrider()
    pilot.cruise(1)
    assert overrider.echo == 1500
    pilot.switch_on = True
    return list(pilot.until(lambda: overrider.echo == MARK, 1, "echo"))[-1]


def the_switch_is_debounced(pilot, folder):
    assert 0.15 < _override(pilot) < 0.5


def overrides_hide_a_silent_receiver(pilot, folder):
    _override(pilot)
    pilot.set_parameters({"SIM_RC_FAIL": 1})
    pilot.wait(3)
    assert pilot.mode == FBWA
    pilot.companion = None
    pilot.wait(2.5)
    assert pilot.mode == CIRCLE


def the_end_of_overrides_fires_the_station_failsafe(pilot, folder):
    pilot.set_parameters({"FS_GCS_ENABL": 1})
    _override(pilot)
    pilot.companion = None
    pilot.wait(6.5)
    assert pilot.mode == RTL


def the_loop_does_not_arm_the_station_failsafe(pilot, folder):
    pilot.set_parameters({"FS_GCS_ENABL": 1})
    with Board(disengaging.stored(folder / "rolltune", disengaging.GAINS)) as board:
        turn = disengaging.Turn(pilot, board)
        disengaging.engage(turn)
        pilot.cruise(6.5)
    assert turn.wire.texts == ["RT refused: FS_GCS_ENABL set, no ground station"]
    assert pilot.mode == MANUAL


def the_throttle_failsafe_trips_at_its_threshold(pilot, folder):
    for pwm, mode in ((951, FBWA), (950, CIRCLE)):
        pilot.forced_channels = {3: pwm}
        pilot.wait(1.5)
        assert pilot.mode == mode


HABITS = (
    the_switch_is_debounced,
    overrides_hide_a_silent_receiver,
    the_end_of_overrides_fires_the_station_failsafe,
    the_loop_does_not_arm_the_station_failsafe,
    the_throttle_failsafe_trips_at_its_threshold,
)
