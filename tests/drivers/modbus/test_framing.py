from itertools import pairwise

from hypothesis import given
from hypothesis import strategies as st

from drivers.errors import LineError
from drivers.modbus.addresses import RegisterTable
from drivers.modbus.framing import TcpFraming
from drivers.modbus.requests import probe_request, read_request
from drivers.modbus.serial_framing import AsciiFraming, RtuFraming
from tests.helpers.peer import ascii_frame, honest, mbap, rtu

cuts = st.lists(st.integers(0, 60), max_size=6)


def fed(framing, data, places=()):
    edges = [0, *sorted(place for place in places if place < len(data)), len(data)]
    answers = [framing.feed(data[start:end]) for start, end in pairwise(edges)]
    return [answer for answer in answers if answer is not None]


@given(
    st.integers(1, 20),
    st.binary(max_size=12).filter(lambda noise: 1 not in noise),
    cuts,
    st.booleans(),
    st.sampled_from([(RtuFraming, rtu), (AsciiFraming, ascii_frame)]),
)
def test_a_reply_is_found_in_any_split_behind_noise_or_an_echo(count, noise, places, echo, kind):
    framing, request = kind[0](10, echo=False), read_request(1, RegisterTable.INPUT, 7, count)
    frame = framing.begin(request, 0)
    reply = honest(request.pdu)
    assert fed(framing, (frame if echo else b"") + noise + kind[1](reply), places) == [reply]
    assert (framing.echo, framing.noise_bytes) == (echo, len(noise))


@given(st.integers(1, 20), cuts)
def test_tcp_finds_the_reply_in_any_split_behind_a_late_one(count, places):
    framing = TcpFraming()
    early, request = (read_request(1, RegisterTable.INPUT, address, count) for address in (0, 50))
    late = mbap(framing.begin(early, 0), honest(early.pdu))
    reply = mbap(framing.begin(request, 1), honest(request.pdu))
    assert fed(framing, late + reply, places) == [honest(request.pdu)]


@given(st.lists(st.binary(max_size=400), max_size=8))
def test_random_bytes_are_no_answer_and_are_not_kept(chunks):
    for framing in (RtuFraming(10, echo=False), AsciiFraming(10, echo=False), TcpFraming()):
        framing.begin(read_request(1, RegisterTable.INPUT, 0, 10), 0)
        try:
            assert [framing.feed(chunk) for chunk in chunks] == [None] * len(chunks)
        except LineError:
            continue
        assert sum(map(len, chunks)) - framing.noise_bytes <= 513


def test_an_rtu_reply_goes_to_the_oldest_request_that_it_fits():
    framing = RtuFraming(10, echo=False)
    first, second = (read_request(1, RegisterTable.INPUT, address, 2) for address in (0, 50))
    framing.begin(first, 0)
    assert framing.is_ambiguous(second, 1)
    assert not framing.is_ambiguous(probe_request(second), 1)
    assert not framing.is_ambiguous(read_request(2, RegisterTable.INPUT, 50, 2), 1)
    framing.begin(second, 1)
    assert framing.feed(rtu(honest(first.pdu))) is None
    assert framing.feed(rtu(honest(second.pdu))) == honest(second.pdu)


def test_a_debt_is_forgotten_in_the_end():
    framing, request = RtuFraming(10, echo=False), read_request(1, RegisterTable.INPUT, 0, 2)
    framing.begin(request, 0)
    assert framing.is_ambiguous(request, 9.9)
    assert not framing.is_ambiguous(request, 10)


def test_a_late_duplicate_does_not_pay_another_requests_debt():
    framing = RtuFraming(10, echo=False)
    first, second = (read_request(1, RegisterTable.INPUT, address, 2) for address in (0, 50))
    framing.begin(first, 0)
    assert framing.feed(rtu(honest(first.pdu)))
    framing.begin(second, 0)
    framing.begin(read_request(2, RegisterTable.INPUT, 0, 2), 1)
    framing.feed(rtu(honest(first.pdu)))
    assert framing.is_ambiguous(first, 1)


def test_an_earlier_probes_duplicate_does_not_put_the_line_in_step():
    framing, request = RtuFraming(10, echo=False), read_request(1, RegisterTable.INPUT, 0, 4)
    reply = rtu(honest(probe_request(request).pdu))
    framing.begin(probe_request(request), 0)
    framing.feed(reply)
    framing.begin(request, 0)
    framing.begin(probe_request(request), 1)
    framing.feed(reply)
    assert framing.is_ambiguous(request, 1)
    framing.feed(reply)
    assert not framing.is_ambiguous(request, 1)


def counted(number):
    return rtu(bytes([4, 4]) + number.to_bytes(4))


def test_the_duplicate_of_a_late_reply_does_not_answer_the_same_request_again():
    framing, request = RtuFraming(10, echo=False), read_request(1, RegisterTable.INPUT, 0, 2)
    framing.begin(request, 0)
    framing.end(1)
    assert framing.feed(counted(1)) is None
    framing.begin(request, 2)
    framing.feed(counted(1))
    assert framing.may_be_duplicate and framing.is_ambiguous(request, 2)


def test_after_a_repeated_reply_only_the_same_request_is_safe_until_a_probe_is_answered():
    framing = RtuFraming(10, echo=False)
    status, other = (read_request(1, RegisterTable.INPUT, address, 2) for address in (0, 50))
    for number in (1, 1, 2):  # the second may be a duplicate, and the third then one behind
        assert not framing.is_ambiguous(status, 0)
        framing.begin(status, 0)
        assert framing.feed(counted(number)) and not framing.may_be_duplicate
    assert framing.is_ambiguous(other, 0)
    framing.begin(probe_request(other), 0)
    assert framing.feed(counted(3)) is None
    assert framing.feed(rtu(honest(probe_request(other).pdu)))
    assert not framing.is_ambiguous(other, 0)


def test_a_debt_outlasts_a_freeze_of_the_master():
    framing, request = RtuFraming(10, echo=False), read_request(1, RegisterTable.INPUT, 0, 2)
    framing.begin(request, 0)
    framing.end(60)
    assert framing.is_ambiguous(request, 69)


def test_a_refusal_that_may_be_an_earlier_requests_leaves_the_probes_debt():
    framing, refusal = RtuFraming(10, echo=False), rtu(b"\x84\x02")
    missing, other = (read_request(1, RegisterTable.INPUT, address, 4) for address in (50, 100))
    framing.begin(missing, 0)
    for request in (
        probe_request(missing),
        missing,
        probe_request(other),
    ):  # each hears the one before refused
        framing.begin(request, 1)
        framing.feed(refusal)
    framing.begin(other, 1)
    framing.begin(probe_request(other), 2)
    framing.feed(rtu(honest(probe_request(other).pdu)))  # the first such probe's
    assert framing.is_ambiguous(other, 2)
