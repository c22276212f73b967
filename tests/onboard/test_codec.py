import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymavlink.dialects.v10 import common as v1
from pymavlink.dialects.v20 import common as v2

from onboard import mavlink

KEY = bytes(range(32))


def sample(message, content):
    """Fields from any bytes, with the same message as pymavlink makes it."""
    layout = mavlink.LAYOUTS[message][1]
    values = struct.unpack(layout, content.ljust(64, b"\0")[: struct.calcsize(layout)])
    return tuple(
        v.split(b"\0")[0] if isinstance(v, bytes) else v if v == v else 0.0 for v in values
    )


def theirs(message, fields, version=2, key=None):
    dialect = v2 if version == 2 else v1
    kind, codec = dialect.mavlink_map[message], dialect.MAVLink(None, 7, 191)
    codec.seq = 200
    if key:
        codec.signing.secret_key, codec.signing.sign_outgoing, codec.signing.timestamp = (
            key,
            True,
            1001,
        )
    return bytes(kind(**dict(zip(kind.ordered_fieldnames, fields, strict=False))).pack(codec))


def parsed(*pieces, signer=None):
    found = []
    parser = mavlink.Parser(lambda *frame: found.append(frame), signer)
    for piece in pieces:
        parser.feed(piece)
    return found


ATTITUDE = (5, 0.5, 0.25, 1.0, -2.0, 0.0, 0.0)
FRAME = theirs(mavlink.ATTITUDE, ATTITUDE)


@pytest.mark.parametrize("message", mavlink.LAYOUTS)
@given(content=st.binary(max_size=64), kind=st.sampled_from([(1, None), (2, None), (2, KEY)]))
def test_frames_are_those_of_pymavlink(message, content, kind):
    fields, (version, key) = sample(message, content), kind
    frame = theirs(message, fields, version, key)
    assert (
        mavlink.encode(message, fields, (7, 191), 200, version, key and mavlink.Signer(key, 1000))
        == frame
    )
    ((number, sender, decoded),) = parsed(frame, signer=key and mavlink.Signer(key))
    assert (number, sender) == (message, (7, 191))
    assert tuple(v.rstrip(b"\0") if isinstance(v, bytes) else v for v in decoded) == fields


@given(st.binary(max_size=400), st.integers(1, 50))
def test_frames_are_found_after_any_noise_and_however_they_are_split(noise, size):
    other = bytes(v2.MAVLink_system_time_message(2**64 - 3, 0xFDFE).pack(v2.MAVLink(None)))
    stream = noise + bytes(300) + (FRAME + other) * 10 + bytes(300)
    found = parsed(*(stream[at : at + size] for at in range(0, len(stream), size)))
    assert found == [(mavlink.ATTITUDE, (7, 191), ATTITUDE)] * 10


def test_no_damaged_frame_is_accepted_and_the_next_survives():
    for bit in range(8 * len(FRAME)):
        damaged = bytearray(FRAME)
        damaged[bit // 8] ^= 1 << bit % 8
        assert [fields for *_, fields in parsed(bytes(damaged) + FRAME + bytes(300))] == [ATTITUDE]


def test_with_a_key_unsigned_forged_and_replayed_frames_are_dropped():
    signed, forged = (theirs(mavlink.ATTITUDE, ATTITUDE, key=key) for key in (KEY, bytes(32) + b""))
    assert len(parsed(FRAME, forged, signed, signed, signer=mavlink.Signer(KEY))) == 1
