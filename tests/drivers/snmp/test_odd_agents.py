"""Replies that a sound agent does not give, from a scripted one on loopback."""

import asyncio

import pytest
from pyasn1.codec.ber import decoder, encoder
from pysnmp.proto.api import v2c

from drivers.errors import LineError, LineFault
from drivers.link import LinkSettings
from drivers.profile import Poll
from drivers.snmp.link import SnmpLink
from drivers.snmp.profile import SnmpProfile
from drivers.snmp.walk import WalkEnd, walk
from rmmconsole.engine.device_tracker import DeviceTracker
from rmmconsole.engine.event_gate import NoLog
from rmmconsole.navaid.alarms.annunciator import Annunciator
from rmmconsole.navaid.alarms.lamp_state import LampState
from rmmconsole.station.station_file import load_station
from tests.helpers.common import Clock
from tests.helpers.snmp import snmp_station

ROOT = (1, 3, 6, 1, 4, 1, 9)
PROFILE = SnmpProfile(points={f"p{n}": {"oid": f"1.3.6.1.4.1.9.{n}"} for n in (1, 2, 3)})


def reply(request, pairs, status=0):
    response = v2c.apiMessage.get_response(request)
    pdu = v2c.apiMessage.get_pdu(response)
    v2c.apiPDU.set_error_status(pdu, status)
    v2c.apiPDU.set_varbinds(pdu, [(oid, v2c.Integer(value)) for oid, value in pairs])
    return encoder.encode(response)


def honest(request, oids):
    return reply(request, [(oid, oid[-1]) for oid in oids])


def run(script, job):
    """`script` gives the datagrams that answer a request and its OIDs."""

    class Agent(asyncio.DatagramProtocol):
        def datagram_received(self, data, address):
            request, _ = decoder.decode(data, asn1Spec=v2c.Message())
            pairs = v2c.apiPDU.get_varbinds(v2c.apiMessage.get_pdu(request))
            for datagram in script(request, [tuple(oid) for oid, _ in pairs]):
                self.transport.sendto(datagram, address)

    async def main():
        loop = asyncio.get_running_loop()
        transport, agent = await loop.create_datagram_endpoint(Agent, ("127.0.0.1", 0))
        agent.transport, port = transport, transport.get_extra_info("sockname")[1]
        address = f"udp://127.0.0.1:{port}"
        link = SnmpLink(LinkSettings(protocol="snmp", port=address, community="x", timeout_s=1))
        try:
            return await job(link)
        finally:
            await link.close()
            transport.close()

    return asyncio.run(main())


async def read(link):
    try:
        return await link.device(1, PROFILE).read(Poll.MEASUREMENT)
    except LineError as error:
        return error.fault


@pytest.mark.parametrize(
    ("script", "fault"),
    [
        (lambda r, oids: [], LineFault.NO_ANSWER),
        (lambda r, oids: [b"hello"], LineFault.GARBLED),
        (lambda r, oids: [honest(r, oids[::-1])], LineFault.GARBLED),
        (lambda r, oids: [honest(r, oids[1:])], LineFault.GARBLED),
        (lambda r, oids: [honest(r, oids)[:-2]], LineFault.NO_ANSWER),
    ],
    ids=["silent", "text", "reordered", "one short", "cut off"],
)
def test_a_reply_that_is_not_the_answer_is_no_value(script, fault):
    assert run(script, read) is fault


def test_a_late_reply_is_not_taken_for_the_next():
    held = []

    def script(request, oids):
        held.append(reply(request, [(oid, 99) for oid in oids]))
        return [held[0], honest(request, oids)] if len(held) > 1 else []

    async def twice(link):
        return await read(link), await read(link)

    assert run(script, twice) == (LineFault.NO_ANSWER, {"p1": 1, "p2": 2, "p3": 3})


@pytest.mark.parametrize(("status", "lacking"), [(2, {"p2"}), (5, set()), (1, set())])
def test_a_refused_oid_costs_only_itself(status, lacking):
    def script(request, oids):
        return [reply(request, [(oid, oid[-1]) for oid in oids], status * ((*ROOT, 2) in oids))]

    found = run(script, read)
    assert (found, found.lacking) == ({"p1": 1, "p2": None, "p3": 3}, lacking)


def test_a_walk_that_goes_round_in_a_ring_ends():
    def script(request, oids):
        return [honest(request, [(*ROOT, 1 + (oids[0][-1] == 1))])]

    found = run(script, lambda link: walk(link.fetch, ROOT))
    assert ([row.value for row in found.rows], found.end) == ([1, 2], WalkEnd.STUCK)


def test_a_point_that_was_lacking_and_now_fails_is_a_warning(tmp_path):
    profile = 'protocol = "snmp"\n' + "".join(
        f'points.{name}.oid = "{point.oid}"\n' for name, point in PROFILE.points.items()
    )
    device = load_station(snmp_station(tmp_path, "udp://127.0.0.1", profile=profile)).devices["ups"]
    events = []
    tracker = DeviceTracker(
        device, NoLog(), Annunciator(events.append), events.append, lambda *_: 0
    )
    statuses = [5, 2]  # genErr, after noSuchName

    def script(request, oids):
        pairs = [(oid, oid[-1]) for oid in oids]
        return [reply(request, pairs, statuses[-1] * ((*ROOT, 2) in oids))]

    async def lamps(link):
        driver, shown = link.device(1, device.profile), []
        while statuses:
            tracker.take(Poll.MEASUREMENT, await driver.read(Poll.MEASUREMENT), 0, Clock()())
            shown.append(tracker.view.state)
            statuses.pop()
        return shown

    assert run(script, lamps) == [LampState.NORMAL, LampState.WARNING]
