"""Setup's SNMP tests from a console on another computer."""

from contextlib import closing

import pytest
import trustme

from drivers.snmp.profile import parse_oid
from rmmconsole.cli.gui.attach import attach_remote
from rmmconsole.interfaces.control import LogIn, SaveSettings
from rmmconsole.setup.connection_test.service_line_access import ServiceLineAccess
from rmmconsole.station.station_file import load_station
from rmmconsole.support.errors import InputError
from tests.helpers.common import wait_for
from tests.helpers.live import PASSWORD, with_accounts
from tests.helpers.ports import free_port
from tests.helpers.remote import Service
from tests.helpers.snmp import COMMUNITY, HEALTHY, UPS, Snmpd, needs_snmpd


@needs_snmpd
def test_an_administrator_walks_with_the_stations_secret_file_and_no_other(cleanup, tmp_path):
    agent, authority, port = Snmpd(cleanup, tmp_path), trustme.CA(), free_port()
    authority.cert_pem.write_to_path(ca := tmp_path / "ca.pem")
    own = authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem
    own.write_to_path(tmp_path / "own.pem")
    with_accounts(tmp_path)
    for name in ("secret.txt", "other.txt"):
        (tmp_path / name).write_text(COMMUNITY)
    service = Service(
        cleanup,
        tmp_path,
        f'[control]\nlisten = "{port}"\ncertificate_file = "own.pem"\ntoken_file = "token"\n'
        f'[links.card]\nprotocol = "snmp"\nport = "{agent.port}"\ntimeout_s = 3\n'
        'community_file = "secret.txt"\n[devices.ups]\nlink = "card"\nprofile = "ups-mib"\n',
    )
    wait_for((tmp_path / "token").exists)
    client = attach_remote(f"127.0.0.1:{port}", tmp_path / "token", ca)
    lines = ServiceLineAccess(cleanup.enter_context(closing(client)))
    station = load_station(service.file)

    def walk(**changes):
        link = station.links["card"].model_copy(update=changes)
        return lines.walk(link, parse_oid(UPS), None).result(30)

    with pytest.raises(InputError, match="Log in"):
        walk()
    assert client.do(LogIn("administrator", PASSWORD)).result(20).reason is None
    expected = [(parse_oid(oid), value) for oid, value in HEALTHY.items()]
    assert [(row.oid, row.value) for row in walk().rows] == expected
    assert len(walk(community_file=None, community=COMMUNITY).rows) == len(expected)
    assert lines.diagnose(station, "ups").result(30).values["mains.voltage"] == 221

    with pytest.raises(InputError):
        walk(community_file="other.txt")
    text = service.file.read_text("utf-8")
    saving = SaveSettings(text.replace("secret.txt", "other.txt"), text, {})
    assert client.do(saving).result(20).reason == "forbidden"
