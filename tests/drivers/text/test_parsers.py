from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from drivers.profile import Poll
from drivers.text.checksums import Checksum
from drivers.text.dialect import MAX_FRAME_BYTES
from drivers.text.line import LineProfile
from tests.drivers.text import frames
from tests.helpers.common import shipped

ON_BATTERY = b"(000.0 000.0 229.7 000 50.0 12.7 11.3 10001001\r"
WEATHER = {
    **{"checksum": "xor", "checksum_mark": "*", "checksum_skip": 1},
    "messages": {
        "wind": {"start": "$WIMWV,", "separator": ","},
        "air": {"start": "$AIR{unit:02d} "},
    },
    "points": {
        "speed": {"message": "wind", "field": 2},
        "valid": {"message": "wind", "field": 4, "type": "text"},
        "t": {"message": "air", "key": "T=", "invalid": [-99.9]},
        "flags": {"message": "air", "key": "F=", "type": "hex"},
    },
}
SAMPLES = {
    "megatec": ON_BATTERY,
    "maru-220": frames.dvor_replies()[b"N1"],
    "maru-310": frames.dme(),
}


def values(profile, frame):
    raws = profile.values(frame, 1)
    return raws and {
        n: r if r is None else profile.points[n].converter()(r) for n, r in raws.items()
    }


def nmea(body):
    return b"$%b*%b\r\n" % (body, Checksum.XOR.of(body))


@pytest.mark.parametrize(
    ("kind", "check"),
    [
        *[("xor", b"31"), ("sum", b"DD"), ("lrc", b"23"), ("crc16-modbus", b"4B37")],
        *[("crc16-xmodem", b"31C3"), ("crc16-ccitt-false", b"29B1"), ("crc16-aug-ccitt", b"E5CC")],
    ],
)
def test_the_standard_check_values(kind, check):
    assert Checksum(kind).of(b"123456789") == check


def test_the_real_megatec_reply():
    expected = [0, 0, 229.7, 0, 50, 12.7, 11.3, 1, 0, 0, 0, 1, 0, 0, 1]
    assert list(values(shipped("megatec"), ON_BATTERY).values()) == expected
    assert (
        values(shipped("megatec"), ON_BATTERY.replace(b"11.3", b"--.-"))["ups.temperature"] is None
    )


@given(st.integers(1, len(ON_BATTERY) - 2))
def test_a_megatec_reply_that_lost_a_byte_is_not_read(place):
    assert values(shipped("megatec"), ON_BATTERY[:place] + ON_BATTERY[place + 1 :]) is None


def test_a_line_protocol_with_a_checksum_fields_and_keys():
    profile = LineProfile.model_validate(WEATHER)
    assert values(profile, nmea(b"WIMWV,214.8,R,5.1,M,A")) == {"speed": 5.1, "valid": "A"}
    assert values(profile, nmea(b"WIMWV,214.8,R,nan")) == {"speed": None, "valid": None}
    assert values(profile, nmea(b"AIR01 F=1f T=-99.9")) == {"t": None, "flags": 31}
    assert values(profile, nmea(b"AIR02 T=3")) == values(profile, nmea(b"GPGGA,1")) == {}
    assert values(profile, nmea(b"WIMWV,214.8,R,5.1,M,A").replace(b"5.1", b"6.1")) is None


def test_a_request_gets_its_unit_and_its_checksum():
    messages = {"m": {"request": "#{unit:02X}", "start": ">"}}
    points = {"v": {"message": "m", "field": 0}}
    profile = LineProfile(terminator="\r", checksum="sum", messages=messages, points=points)
    assert [query.frame for query in profile.queries(26, Poll.MEASUREMENT, True)] == [b"#1A95\r"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"messages": {"wind": {"start": "$"}, "air": {"start": "$A"}}}, "does not tell"),
        (
            {"messages": {"wind": {"start": "W", "request": "?"}, "air": {"start": "A"}}},
            "or none has",
        ),
        ({"messages": {"wind": {}}}, r"no \[messages.air\]"),
        ({"commands": {"off": {"value": 1}}}, "read-only"),
    ],
)
def test_profiles_that_cannot_work(change, words):
    with pytest.raises(ValidationError, match=words):
        LineProfile.model_validate(WEATHER | change)


def test_the_five_real_maru_polls():
    polls = [query.frame for query in shipped("maru-220").queries(1, Poll.MEASUREMENT, False)]
    real = (
        (b"LC", b"EAAD"),
        (b"N1", b"4492"),
        (b"N2", b"8A72"),
        (b"G1", b"6F5E"),
        (b"G2", b"A1BE"),
    )
    assert polls == [b"\x01\x02%b|SQ|*\x03%b" % pair for pair in real]
    assert [values(shipped("maru-220"), poll) for poll in polls] == [{}] * 5


def test_maru_dvor_values():
    found = {}
    for frame in frames.dvor_replies(on_air=2).values():
        found |= values(shipped("maru-220"), frame)
    assert found.keys() == shipped("maru-220").points.keys()
    expected = {"on_air": 2, "ident": "SLO", "mon1.bearing": 3.2, "mon2.power": 108.8}
    expected |= {"mon1.rf_level": -11.1, "mon1.carrier": 116.3009, "mon2.fm_index": 16}
    expected |= {"tx2.sideband4": 2.2, "tx1.temperature": 38, "rail.28v": 28.1, "mon1.am30": 30.4}
    assert found.items() >= expected.items()


def test_maru_dme_values_are_those_of_the_transponder_on_air():
    profile = shipped("maru-310")
    expected = {"on_air": 2, "ident": "SLO", "mon1.delay": 50.12, "mon2.delay": 50.14}
    expected |= {"mon1.spacing": 12.01, "mon2.power": 1021, "mon1.efficiency": 93, "mon1.rate": 812}
    expected |= {"mon1.rise": 2.1, "mon1.decay2": 2.51, "mon2.width": 3.5}
    assert values(profile, frames.dme(2, active=2)).items() >= expected.items()
    assert (
        values(profile, frames.dme(1, active=2)) == values(profile, frames.dme(2, active=1)) == {}
    )
    assert values(profile, frames.dme(check=lambda p: frames.crc(p.hex().upper().encode())))
    assert values(profile, frames.dme(check=lambda _: b"0000")) is None
    assert values(profile, b"\x010102030201000000\x021D0F\x03") == {}


@given(
    st.sampled_from(sorted(SAMPLES)),
    st.lists(st.integers(0, 1000), max_size=8),
    st.binary(max_size=40),
)
def test_frames_come_out_whole_from_any_split_after_any_noise(name, places, noise):
    profile, frame = shipped(name), SAMPLES[name]
    data, splitter = noise + b"\r" + 3 * frame, profile.splitter()
    edges = [0, *sorted(place for place in places if place < len(data)), len(data)]
    found = [each for start, end in pairwise(edges) for each in splitter.feed(data[start:end])]
    assert found[-3:] == [frame] * 3
    assert not splitter.buffer


@given(
    st.sampled_from(sorted(SAMPLES)),
    st.lists(st.tuples(st.binary(max_size=30), st.integers(1, 400)), max_size=6),
)
def test_noise_gives_no_value_and_is_not_kept(name, runs):
    profile = shipped(name)
    splitter = profile.splitter()
    for data, times in runs:
        assert not any(profile.values(frame, 1) for frame in splitter.feed(data * times))
        assert len(splitter.buffer) <= MAX_FRAME_BYTES


@given(st.sampled_from(["maru-220", "maru-310"]), st.integers(0, 999), st.integers(0, 7))
def test_one_flipped_bit_never_gives_another_value(name, place, bit):
    profile, frame = shipped(name), bytearray(SAMPLES[name])
    frame[place % len(frame)] ^= 1 << bit
    for found in profile.splitter().feed(bytes(frame)):
        assert values(profile, found) in (None, {}, values(profile, SAMPLES[name]))
