from contextlib import suppress
from urllib.parse import unquote

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.errors import Problem
from rmmconsole.remote.mqtt.connection import station_topic
from rmmconsole.station.addresses import parse_broker, parse_feed_url, parse_listen
from rmmconsole.station.station_file import FeedEntry, MqttEntry
from rmmconsole.support.errors import InputError
from tests.helpers.common import ROOT, station_with


@pytest.mark.parametrize(
    ("parse", "typed", "meant"),
    [
        (parse_listen, "9000", "127.0.0.1:9000"),
        (parse_listen, "0.0.0.0", "0.0.0.0:8750"),
        (parse_listen, "[::]:0", "[::]:0"),
        (parse_feed_url, " Shelter：9000 ", "http://shelter:9000"),
        (parse_feed_url, "HTTP://shelter/v1/status/", "http://shelter:8750"),
        (parse_feed_url, "https://proxy/north", "https://proxy:443/north"),
        (parse_broker, "MQTT://centre/", "mqtt://centre:1883/rmmconsole"),
        (parse_broker, "mqtts://me@centre/华北/vor", "mqtts://centre:8883/华北/vor"),
    ],
)
def test_addresses_as_people_type_them(parse, typed, meant):
    assert str(parse(typed)) == meant


@given(
    st.sampled_from(["", "http://", "mqtt://"]), st.text("ab1:/@[]#?%.：℀ \n\0\ud800", max_size=12)
)
def test_whatever_is_typed_is_an_address_or_a_message(scheme, rest):
    for parse in (parse_listen, parse_feed_url, parse_broker):
        with suppress(Problem):
            assert str(parse(scheme + rest)).isprintable()


@given(st.text(min_size=1))
def test_a_name_is_one_level_of_a_topic_and_can_be_read_back(name):
    _, level, _ = station_topic(parse_broker("mqtt://centre"), name, "status").split("/")
    assert level.isprintable()
    assert not set(level) & set("+#$ ")
    assert unquote(level) == name


def test_nothing_is_published_unless_the_file_says_so_and_then_on_loopback(tmp_path):
    plain = station_with(tmp_path, "sdm120")
    assert (plain.feed, plain.broker) == (None, None)
    tables = "[feed]\n[mqtt]\nbroker = 'mqtts://centre'\nuser = 'a'\npassword_file = 'keys\\mqtt'"
    station = station_with(tmp_path, "sdm120", device=tables)
    assert str(station.feed) == "127.0.0.1:8750"
    assert station.broker.password_file == tmp_path / "keys" / "mqtt"


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("[feed]\nlisten = 'a:70000'", r"line 11 \(feed.listen\).* like 0.0.0.0:8750"),
        ("[feed]\nlisen = 'a'", 'Did you mean "listen"'),
        ("[mqtt]\nbroker = 'centre:1883'", "write mqtt://host or mqtts://host"),
        ("[mqtt]\nbroker = 'mqtt://centre/+'", "not a broker's address"),
        ("[mqtt]\nbroker = 'mqtt://me:sesame@centre'", "a password does not belong"),
        ("[mqtt]\nbroker = 'mqtt://me:sesame#/@centre'", "not a broker's address"),
        ("[mqtt]\nbroker = 'mqtt://centre'\npassword = 'sesame'", 'mean "password_file"'),
        ("[mqtt]\nbroker = 'mqtt://centre'\nca_file = 'ca.pem'", "certificates need TLS"),
    ],
)
def test_a_mistake_is_named_and_no_password_is_repeated(tmp_path, table, message):
    with pytest.raises(InputError, match=message) as error:
        station_with(tmp_path, "sdm120", device=table)
    assert "sesame" not in str(error.value)


def test_the_keys_are_documented():
    text = (ROOT / "docs" / "stations.md").read_text("utf-8")
    keys = [*FeedEntry.model_fields, *MqttEntry.model_fields]
    assert [key for key in keys if f"| `{key}` |" not in text] == []
