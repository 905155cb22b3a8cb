"""Mistakes in SNMP links and profiles. No message gives a secret away."""

import traceback

import pytest

from rmmconsole.setup.station_review import review
from rmmconsole.station.saving import changes_between
from rmmconsole.station.station_file import load_station
from rmmconsole.support.errors import InputError
from tests.helpers.snmp import snmp_station, v3

PORT = "udp://127.0.0.1"


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"link": ""}, "either community"),
        ({"link": 'community = "s3cr3t"\nuser = "a"'}, "either community"),
        ({"link": "community = s3cr3t"}, "Put text in quotes"),
        ({"link": "community = “s3cr3t”"}, "straight quotes"),
        ({"link": 'community "s3cr3t"'}, "line 6"),
        ({"link": 'community = ["s3cr3t"]'}, "in quotes"),
        ({"link": "community = 31337"}, "in quotes"),
        ({"link": 'comunity = "s3cr3t"'}, '"community"'),
        ({"link": 'community = "s3cr3t"\ncommunity_file = "a"'}, "not both"),
        ({"link": 'community = "s3cr3t"\nbaud = 2400'}, "no effect"),
        ({"link": 'community = "a"\n[[links.other]]\ncommunity = "s3cr3t"'}, "a table"),
        ({"link": v3(auth_password="s3cr3t")}, "8 to 255"),
        ({"link": v3(auth="")}, "privacy needs auth"),
        ({"link": 'user = "a"\nauth_password = "s3cr3t-s3cr3t"'}, "needs auth"),
        ({"port": "udp://s3cr3t@127.0.0.1:161"}, "udp://host:161"),
        ({"port": "tcp://127.0.0.1:161"}, "udp://host:161"),
        ({"port": "127.0.0.1"}, "udp://host:161"),
        ({"more": "unit = 1"}, "no unit"),
        ({"more": '[links.b]\nprotocol = "text"\nport = "udp://127.0.0.1:1"'}, "tcp://host:port"),
        ({"more": '[links.b]\nprotocol = "text"\nport = "COM1"\nuser = "a"'}, "no effect"),
        ({"profile": "megatec"}, 'protocol = "snmp"'),
        ({"profile": 'protocol = "snmp"\npoints.a.oid = "sysUpTime.0"'}, "not an OID"),
        ({"profile": 'extends = "ups-mib"\ncommands.off.value = 1'}, "only read"),
        ({"profile": 'extends = "ups-mib"\npoints.load.type = "text"'}, "takes no scale"),
    ],
)
def test_a_mistake_is_named(tmp_path, keys, words):
    with pytest.raises(InputError) as caught:
        load_station(snmp_station(tmp_path, **{"port": PORT} | keys))
    assert words in str(caught.value)
    with_causes = "".join(traceback.format_exception(caught.value))
    assert "s3cr3t" not in with_causes and "31337" not in with_causes.replace(str(tmp_path), "")


def test_the_usual_port_and_a_secret_file_that_is_missing(tmp_path):
    station = load_station(snmp_station(tmp_path, PORT, 'community_file = "secret.txt"'))
    assert station.links["card"].address == ("127.0.0.1", 161)
    assert ["community_file" in remark.text for remark in review(station) if remark.level] == [True]
    (tmp_path / "secret.txt").write_text("public\n")
    assert [remark for remark in review(station) if remark.level] == []


def test_the_log_has_that_a_secret_changed_and_not_the_secret():
    old, new = (f'[links.a]\ncommunity = "{secret}"' for secret in ("one", "two"))
    assert changes_between(old, new) == [("links.a.community", "[removed]", "[removed]")]
