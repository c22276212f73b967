"""The pilots' rudder stick, and the sideslip that the bridge reports."""

from tests.firmware.px4_plane import Px4Plane


def kick_right(pilot):
    pilot.rudder = 1
    pilot.cruise(0.3)


def test_right_rudder_yaws_arduplane_to_the_right(arduplane):
    with arduplane.flying() as pilot:
        kick_right(pilot)
        assert pilot.seen.yaw_rate > 3


def test_right_rudder_yaws_px4_to_the_right_with_the_air_from_the_left(tmp_path):
    with Px4Plane(tmp_path).flying() as pilot:
        _, before = pilot.sideslips[-1]
        kick_right(pilot)
        t, after = pilot.sideslips[-1]
        assert pilot.seen.yaw_rate > 3
        assert t == pilot.t
        assert abs(before) < 0.1
        assert after < -0.3
