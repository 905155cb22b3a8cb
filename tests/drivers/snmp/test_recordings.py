"""The shipped `ups-mib` on the recordings of real UPSs. The values were read off the recordings."""

import re
from contextlib import ExitStack

import pytest

from rmmconsole.navaid.alarms.lamp_state import LampState
from tests.helpers.common import ROOT
from tests.helpers.snmp import Watch, diagnosis, read_json, serve_recordings, snmp_station

POINTS = (
    *("mains.voltage", "mains.frequency", "output.voltage", "load"),
    *("battery.voltage", "battery.charge", "battery.time_left", "on_battery", "battery_low"),
)
HEALTHY = {
    "eaton-93e-80": (227, 50.0, 220, 21, 521.0, 100, 1092, 0, 0),
    "phoenixtec-power": (238, 50.0, 231, 0, 41.0, 100, 0, 0, 0),
    "ingrasys-power-switch": (228, 50.0, 220, 33, 273.0, 100, 0, 0, 0),
    "eastpower-istars-swv053": (236, 50.0, 219, 20, 213.0, 100, 0, 0, 0),
}
HUAWEI = "huawei-gse200m"
WITHOUT_THE_MIB = ("eaton-9px-partial", "emerson-network-power", "vertiv-power")


@pytest.fixture(scope="module")
def port(tmp_path_factory):
    with ExitStack() as cleanup:
        names = [*HEALTHY, HUAWEI, *WITHOUT_THE_MIB]
        yield serve_recordings(cleanup, tmp_path_factory.mktemp("snmpsim"), names)


@pytest.mark.parametrize("name", HEALTHY)
def test_a_healthy_ups_is_green_with_its_values(cleanup, tmp_path, port, name):
    path = snmp_station(tmp_path, port, f'community = "{name}"')
    values = Watch(cleanup, path).wait(LampState.NORMAL)
    assert tuple(values[point] for point in POINTS) == HEALTHY[name]


def test_other_units_are_a_warning_until_the_documented_profile_is_used(cleanup, tmp_path, port):
    link = f'community = "{HUAWEI}"'
    Watch(cleanup, snmp_station(tmp_path, port, link)).wait(LampState.WARNING)
    page = (ROOT / "docs" / "protocols.md").read_text("utf-8")
    profile = re.search(r'(?s)extends = "ups-mib".*?(?=```)', page)[0]
    values = Watch(cleanup, snmp_station(tmp_path, port, link, profile)).wait(LampState.NORMAL)
    assert [values[point] for point in POINTS] == [236.9, 50.0, 219.9, 8, 538.5, None, None, 0, 0]


@pytest.mark.parametrize("name", WITHOUT_THE_MIB)
def test_a_ups_without_the_mib_gives_no_value(tmp_path, port, name):
    path = snmp_station(tmp_path, port, f'community = "{name}"')
    assert "The agent answers, but gives no point a value" in diagnosis(path).text()
    code, values = read_json(path)
    assert (code, set(values.values())) == (1, {None})
