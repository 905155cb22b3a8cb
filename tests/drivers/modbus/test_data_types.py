"""Every 16-bit pattern of the less usual types, against numpy."""

import numpy as np
import pytest
from pydantic import ValidationError

from drivers.modbus.codec import block_decoder, encode
from drivers.modbus.profile import ModbusCommand, ModbusPoint

WORDS = np.arange(65536, dtype=">u2")
HIGH, LOW = WORDS.view("i1")[0::2], WORDS.view("i1")[1::2]


def decoded(**keys):
    decode = block_decoder({"x": ModbusPoint(table="input", address=0, **keys)}, 0)
    return [decode(word.to_bytes(2))["x"] for word in range(65536)]


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"type": "int8"}, LOW),
        ({"type": "int8", "bit": 8}, HIGH),
        ({"type": "int8", "order": "BADC"}, HIGH),
        ({"type": "uint8"}, LOW.view("u1")),
        ({"type": "uint8", "bit": 8}, HIGH.view("u1")),
        ({"type": "int16", "bit": 8, "bits": 8}, HIGH),
        ({"type": "int16", "bits": 12}, (WORDS << 4).astype("i2") >> 4),
        ({"type": "int16", "bit": 15}, WORDS >> 15),
        ({"type": "int16", "bits": 2, "enum": {3: "Fault"}}, WORDS & 3),
        ({"type": "int16", "bits": 2, "map": {n: n for n in range(4)}}, WORDS & 3),
        ({"type": "signmag16"}, np.where(WORDS >> 15, -1, 1) * (WORDS & 0x7FFF)),
    ],
    ids=str,
)
def test_whole_numbers(keys, expected):
    assert decoded(**keys) == expected.tolist()


def test_float16():
    halves = WORDS.view(">f2")
    assert decoded(type="float16") == [float(h) if np.isfinite(h) else None for h in halves]
    assert decoded(type="float16", invalid=[-99.9, 1e30])[np.float16(-99.9).view("u2")] is None


def test_bcd_has_no_value_where_a_digit_is_above_9():
    digits = np.stack([WORDS >> shift & 15 for shift in (12, 8, 4, 0)], axis=1)
    expected = [int(row @ [1000, 100, 10, 1]) if row.max() < 10 else None for row in digits]
    assert decoded(type="bcd16") == expected


@pytest.mark.parametrize("mark", [0x80, -128])
def test_a_byte_is_matched_against_its_mark(mark):
    assert decoded(type="int8", bit=8, invalid=[mark])[0x8019] is None


@pytest.mark.parametrize(
    ("kind", "value", "data"),
    [
        ("bcd16", 1234, "1234"),
        ("bcd32", 20261224, "20261224"),
        ("signmag16", -5, "8005"),
        ("float16", 1.5, "3e00"),
    ],
)
def test_commands_are_encoded(kind, value, data):
    command = ModbusCommand(table="holding", address=0, type=kind, value=value)
    assert encode(command, command.raw(value)).hex() == data


@pytest.mark.parametrize(
    ("kind", "value"),
    [("bcd16", 10000), ("bcd16", -1), ("signmag16", 32768), ("float16", 1e6), ("int8", 1)],
)
def test_commands_that_do_not_fit_are_refused(kind, value):
    with pytest.raises(ValidationError):
        ModbusCommand(table="holding", address=0, type=kind, value=value)
