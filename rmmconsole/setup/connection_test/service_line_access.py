"""Runs connection tests in the station's service, over the control channel."""

from concurrent.futures import Future
from dataclasses import replace
from typing import Any

from drivers.link import LinkSettings
from drivers.modbus.addresses import RegisterTable
from drivers.snmp.profile import Oid
from drivers.snmp.walk import WalkResult
from rmmconsole.history.storage.station_description import StationDescription
from rmmconsole.remote.control.client import ServiceClient
from rmmconsole.remote.control.protocol import typed
from rmmconsole.setup.connection_test.advice import Diagnosis
from rmmconsole.setup.connection_test.line_access import LinkTraffic
from rmmconsole.setup.connection_test.probe import ProbeResult
from rmmconsole.station.model import Station
from rmmconsole.support.errors import InputError


class ServiceLineAccess:
    def __init__(self, client: ServiceClient) -> None:
        self._client = client

    def traffic(self, link: str | None) -> Future[LinkTraffic]:
        return self._ask(LinkTraffic, "traffic", link=link)

    def diagnose(self, station: Station, name: str) -> Future[Diagnosis]:
        device = station.devices[name]
        on_link = {n: each for n, each in station.devices.items() if each.link == device.link}
        described = StationDescription.of(replace(station, devices=on_link))
        link = station.links[device.link]
        return self._ask(
            Diagnosis, "diagnose", described=described, link=link, name=name, profile=device.profile
        )

    def probe(
        self, link: LinkSettings, unit: int, table: RegisterTable, address: int, count: int
    ) -> Future[ProbeResult]:
        return self._ask(
            ProbeResult, "probe", link=link, unit=unit, table=table, address=address, count=count
        )

    def walk(self, link: LinkSettings, root: Oid, after: Oid | None) -> Future[WalkResult]:
        return self._ask(WalkResult, "walk", link=link, root=root, after=after)

    def _ask(self, result_type: type, request: str, **arguments: object) -> Future[Any]:
        result: Future[Any] = Future()

        def convert(answer: Future[Any]) -> None:
            try:
                result.set_result(typed(result_type, answer.result()))
            except InputError as error:
                result.set_exception(error)

        self._client.ask(request, **arguments).add_done_callback(convert)
        return result
