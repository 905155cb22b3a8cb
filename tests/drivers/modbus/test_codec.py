import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.modbus.codec import block_decoder, decoder, encode
from drivers.modbus.data_types import ByteOrder
from drivers.modbus.profile import ModbusPoint, ModbusProfile
from drivers.modbus.read_plan import plan_reads


def point(**keys):
    return ModbusPoint(**{"table": "input", "address": 0, **keys})


def value(data, **keys):
    spec = point(**keys)
    raw = decoder(spec)(bytes.fromhex(data))
    return None if raw is None else spec.converter()(raw)


@pytest.mark.parametrize(
    ("order", "data"),
    [("ABCD", "43663334"), ("CDAB", "33344366"), ("BADC", "66433433"), ("dcba", "34336643")],
)
def test_the_four_orders(order, data):
    assert value(data, type="float32", order=order) == 230.2


@pytest.mark.parametrize(
    ("data", "keys", "expected"),
    [
        ("FF33", {"type": "int16", "scale": 0.1}, -20.5),
        ("0517", {"scale": 0.01}, 13.03),
        ("0003", {"scale": 0.1}, 0.3),
        ("0064", {"scale": 0.5, "offset": -40.25}, 9.75),
        ("0064", {"scale": 10, "offset": -1}, 999),
        ("FFFFFFFE", {"type": "int32"}, -2),
        ("FFFFFFFFFFFFFFFE", {"type": "uint64"}, 2**64 - 2),
        ("8000", {"bit": 15}, 1),
        ("7FFF", {"bit": 15}, 0),
        ("0005", {"type": "bool"}, 1),
        ("0A50", {"bit": 4, "bits": 8}, 0xA5),
        ("00013000", {"type": "uint32", "bit": 12, "bits": 5}, 0x13),
        ("0010", {"map": {16: 1, 32: 2}}, 1),
        ("0030", {"map": {16: 1, 32: 2}}, None),
        ("02", {"table": "discrete", "bits": 2}, 2),
        ("400921FB54442D18", {"type": "float64"}, 3.141592653589793),
        ("4C53004F", {"type": "text", "registers": 2, "order": "BADC"}, "SLO"),
        ("FFFEFFFFFFFFFFFF", {"type": "int64", "order": "CDAB"}, -2),
        ("534C4F00", {"type": "text", "registers": 2}, "SLO"),
        ("1B5B", {"type": "text", "registers": 1}, None),
        ("FFFF", {"scale": 0.1, "invalid": [65535]}, None),
        ("8000", {"type": "int16", "invalid": [0x8000]}, None),
        ("8000", {"type": "int16", "invalid": [-32768]}, None),
        ("00008000", {"type": "int32", "order": "CDAB", "invalid": [0x80000000]}, None),
        ("7FC00000", {"type": "float32"}, None),
        ("7F800000", {"type": "float32"}, None),
        ("C61C3CCD", {"type": "float32", "invalid": [-9999.2]}, None),
    ],
)
def test_values(data, keys, expected):
    assert value(data, **keys) == expected


@given(st.integers(-(2**63), 2**63 - 1), st.sampled_from(ByteOrder))
def test_encoding_is_undone_by_decoding(number, order):
    spec = point(type="int64", order=order)
    assert decoder(spec)(encode(spec, number)) == number


def plan(addresses, **keys):
    points = {f"p{a}": {"table": "input", "address": a, "type": "uint32"} for a in addresses}
    return plan_reads(ModbusProfile(points=points, **keys), points)


def test_a_gap_is_bridged_only_if_the_profile_allows():
    assert [(b.address, b.count) for b in plan([0, 2, 6])] == [(0, 4), (6, 2)]
    assert [(b.address, b.count) for b in plan([0, 2, 6], max_gap=2)] == [(0, 8)]


@given(st.sets(st.integers(0, 700), min_size=1), st.integers(0, 20), st.integers(2, 125))
def test_a_plan_reads_every_point_from_its_own_place(addresses, gap, most):
    values = {}
    for block in plan(addresses, max_gap=gap, max_registers=most):
        assert block.count <= most
        words = range(block.address, block.address + block.count)
        values |= block.decode(struct.pack(f">{block.count}H", *words))
    assert values == {f"p{a}": (a << 16) + a + 1 for a in addresses}


KINDS_OF_POINT = [
    *({"type": name} for name in ("uint16", "int16", "uint32", "int32", "uint64", "int64")),
    *({"type": name} for name in ("bool", "float32", "float64")),
    *({"bit": 3}, {"bits": 4}, {"invalid": [0]}, {"map": {0: 7}}, {"order": "BADC"}),
    {"type": "text", "registers": 2},
]


@given(
    st.lists(st.tuples(st.integers(0, 12), st.sampled_from(KINDS_OF_POINT)), max_size=8),
    st.just(bytes(32)) | st.binary(min_size=32, max_size=32),
)
def test_a_block_reads_as_its_points_do_alone_even_where_they_overlap(places, data):
    points = {f"p{n}": point(address=100 + at, **keys) for n, (at, keys) in enumerate(places)}
    alone = [(name, decoder(p, p.address - 100)(data)) for name, p in points.items()]
    assert list(block_decoder(points, 100)(data).items()) == alone
