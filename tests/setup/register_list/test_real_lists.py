"""Makers' and users' own lists, each answered as its owner would, and held against its cells."""

import csv
from collections import Counter
from dataclasses import replace

import pytest

from rmmconsole.setup.register_list.importer import RegisterListImport
from rmmconsole.support.table_reader import read_sheets
from tests.helpers.common import console
from tests.setup.register_list.test_import import points_of

NIBE = {
    "s8": "int8",
    "s16": "int16",
    "s32": "int32",
    "u8": "uint8",
    "u16": "uint16",
    "u32": "uint32",
}


@pytest.fixture
def imported(reference_data, tmp_path):
    def imported(name, sheet="", type_words=(), bad=0, **answers):
        """The answers are exactly those that the list asks for."""
        path = reference_data / "register-maps" / name
        job = RegisterListImport.proposed(read_sheets(path, units=True, western=True)[sheet])
        answers = {topic.replace("_", "-"): answer for topic, answer in answers.items()}
        job = replace(job, answers=answers, type_words=dict(type_words))
        assert set(job.topics) == set(answers)
        assert sum(bool(entry.problem) for entry in job.entries) == bad
        return points_of(tmp_path, job)

    return imported


@pytest.fixture
def cells(reference_data):
    def cells(name, skip=0, encoding="utf-8-sig", **options):
        lines = (reference_data / "register-maps" / name).read_text(encoding).splitlines()
        return list(csv.DictReader(lines[skip:], **options))

    return cells


def test_freeioe(imported, cells):
    points = imported(
        "freeioe__bms.csv", length="bytes", scale="multiplier", offset="byte", order="ABCD"
    )
    rows = cells("freeioe__bms.csv", skip=3)
    assert [(p.address, p.scale, p.offset, p.note) for p in points.values()] == [
        (int(r["data_address"]), float(r["rate"]), 0, r["description"]) for r in rows
    ]
    assert (points["us01"].bit, points["us01_1"].bit, points["bname"].registers) == (8, 0, 4)


def test_nibe_s320(imported, cells):
    points = imported("nibe__s320_s325.csv", type="uint16", order="CDAB").values()
    rows = cells("nibe__s320_s325.csv", delimiter="\t")
    assert [(p.table, p.address, round(1 / p.scale)) for p in points] == [
        (r["Register type"].split("_")[1].lower(), int(r["Register"]), int(r["Division factor"]))
        for r in rows
    ]
    assert next(iter(points)).type == "int16"
    for point, row in zip(points, rows, strict=True):
        assert point.type.startswith("int") or not row["Min value"].startswith("-1")


def test_nibe_smo20_in_windows_1252(imported, cells):
    answers = {"addressing": "zero-based", "table": "holding", "scale": "divisor", "order": "CDAB"}
    points = imported("nibe__smo20.csv", **answers).values()
    rows = cells("nibe__smo20.csv", skip=4, encoding="cp1252", delimiter=";")
    assert [(p.address, p.type, round(1 / p.scale), p.unit) for p in points] == [
        (int(r["ID"]), NIBE[r["Size"]], int(r["Factor"]), r["Unit"].strip()) for r in rows
    ]


def test_ion6200(imported, cells):
    points = imported("volttron__ion6200_map.csv", bad=2, addressing="modicon", order="CDAB")
    rows = [r for r in cells("volttron__ion6200_map.csv") if "mod10k" not in r["Transform"]]
    assert [(n, p.table, p.address + 40001, p.scale) for n, p in points.items()] == [
        (r["Register Name"], "holding", int(r["Address"]), float(r["Transform"][6:-1] or 1))
        for r in rows
    ]


def test_catalyst(imported):
    answers = {"addressing": "zero-based", "table": "by-access", "bit_table": "by-access"}
    points = imported("volttron__catalyst371.csv", **answers)
    assert Counter(p.type for p in points.values() if not p.table.holds_bits) == {
        "float32": 25,
        "int32": 1,
    }
    tables = [points[name].table for name in ("co2sensor", "co2stpt", "coolcall1")]
    assert tables == ["input", "holding", "discrete"]


def test_eg4(imported):
    points = imported("PythonProtocolGateway__eg4_v58.csv", bad=6, table="input", type="uint16")
    assert (points["fac"].converter()(5000), points["fac"].unit) == (50, "Hz")
    assert (points["vbat"].scale, points["vbat"].unit) == (0.1, "V")
    assert [points[name].field_mask for name in ("soc", "soh", "accoupleen")] == [0xFF, 0xFF00, 4]
    assert len(points) == 225 and not any(p.unit[:1].isdecimal() for p in points.values())


def test_srne(imported):
    answers = {"addressing": "zero-based", "table": "holding", "type": "uint16", "order": "ABCD"}
    points = imported("PythonProtocolGateway__srne_v3.9.csv", text_scale="ignore", **answers)
    volts, cold = points["battery_voltage"], points["battery_temperature"]
    assert (volts.label, volts.address, volts.scale, volts.unit) == (
        "Battery voltage",
        257,
        0.1,
        "V",
    )
    assert (cold.type, cold.field_mask, len(points)) == ("signmag16", 0xFF00, 70)
    assert points["cumulative_power_generation"].type == "uint32"
    assert points["load_status"].enum == {0: "Load Off", 1: "Load On"}


def test_victron(imported):
    answers = {"addressing": "zero-based", "table": "holding", "scale": "divisor", "order": "ABCD"}
    found = imported("victron__register-list-3.30.xlsx", "Field list", {"in16": "int16"}, **answers)
    points = {point.address: point for point in found.values()}
    assert (len(points), points[806].enum, points[808].unit) == (728, {0: "Open", 1: "Closed"}, "W")
    assert (points[840].converter()(523), points[840].unit) == (52.3, "V DC")


def test_deye(imported, cells):
    answers = {"addressing": "modicon", "scale": "multiplier"}
    points = imported("iobroker__deye.tsv", bad=5, **answers).values()
    rows = {int(r["_address"]) - 40001: r for r in cells("iobroker__deye.tsv", delimiter="\t")}
    for point in points:
        row = rows[point.address]
        assert point.scale == (float(row["factor"].replace(",", ".") or 0) or 1)
        assert (f"{point.type}be", point.width) == (
            row["type"].replace("string", "textbe").replace("float", "float32"),
            int(row["len"]),
        )


@pytest.mark.parametrize(("device", "more"), [("1", {}), ("200", {"scale_rows": "by-name"})])
def test_fronius(imported, cells, device, more):
    name = "iobroker__fronius-gen24.tsv"
    points = imported(name, device=device, addressing="zero-based", table="holding", **more)
    rows = [row for row in cells(name, delimiter="\t") if row["deviceId"] == device]
    for point, row in zip(points.values(), rows, strict=True):
        source = "40124" if row["unit"] == "Wh" else row["formula"][-8:-3]
        assert (str(points[point.scale_from].address) if point.scale_from else "") == source


def test_kron(imported):
    points = imported("sige-slave__kron_konect.csv", addressing="zero-based", order="DCBA")
    volts = points["minutely_voltage_a"]
    assert (volts.table, volts.address, volts.order, volts.unit) == ("input", 10, "DCBA", "V")
    assert len(points) == 38 and points["minutely_dht_voltage_a"].order == "ABCD"


def test_sunspec_model_103(imported):
    points = imported(
        "sunspec__models_workbook.xlsx", "103", base="40069", table="holding", order="ABCD"
    )
    assert sum(point.width for point in points.values()) == 52  # the model's length, and its head
    assert (points["w"].address, points["w"].scale_from, points["w"].invalid) == (
        40083,
        "w_sf",
        (0x8000,),
    )
    assert (points["wh"].type, points["wh"].invalid, points["st"].enum[4]) == (
        "uint32",
        (0,),
        "MPPT",
    )


def test_the_command_takes_each_new_kind_of_answer(reference_data):
    path = reference_data / "register-maps" / "iobroker__fronius-gen24.tsv"
    assert "--device 1|200" in console("import-map", path).stderr
    answers = ["--device", "200", "--addressing", "zero-based", "--table", "holding", "--base", "1"]
    done = console(
        "import-map",
        path,
        *answers,
        "--scale-rows",
        "by-name",
        "--type-of",
        "int32sw=uint32",
        "--order",
        "ABCD",
    )
    assert done.returncode == 0 and 'address = 40109\ntype = "uint32"' in done.stdout
