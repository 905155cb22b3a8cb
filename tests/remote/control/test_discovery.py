"""Finding a service that restarts or freezes while a client connects."""

import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from rmmconsole.history.storage.log_lock import LogLock
from rmmconsole.remote.control import discovery
from rmmconsole.remote.control.endpoints import (
    LOOPBACK,
    Endpoint,
    new_token,
    read_run_file,
    run_file_of,
    write_run_file,
)
from rmmconsole.station.model import Address
from rmmconsole.station.station_file import load_station
from tests.helpers.remote import Service


@pytest.fixture
def file(tmp_path):
    return tmp_path / "restarting.toml"


@pytest.fixture
def start_attaching(cleanup, file):
    """Attaches to an endpoint that accepts the connection and never sends a greeting."""

    def start():
        cleanup.enter_context(closing(LogLock(run_file_of(file)))).hold()
        listener = cleanup.enter_context(socket.create_server((LOOPBACK, 0)))
        listener.settimeout(30)
        address = Address(LOOPBACK, listener.getsockname()[1])
        write_run_file(file, Endpoint(address, new_token()), file.with_suffix(".db"))
        pool = cleanup.enter_context(ThreadPoolExecutor(1))
        attaching = pool.submit(discovery._attach_at, file, lambda: discovery.is_served(file))
        cleanup.enter_context(listener.accept()[0])
        return attaching

    return start


def test_a_client_goes_on_to_the_new_endpoint(cleanup, tmp_path, file, start_attaching):
    service = Service(cleanup, tmp_path)
    attaching = start_attaching()
    write_run_file(file, read_run_file(service.file), service.log)
    with closing(attaching.result(30)) as client:
        assert client.runs(load_station(service.file), ["dvor", "dme"])


def test_a_frozen_service_is_reported(start_attaching):
    with pytest.raises(discovery.ServiceNotAnswering):
        start_attaching().result(30)


def test_a_service_that_freezes_as_it_restarts_is_reported(monkeypatch, file, start_attaching):
    monkeypatch.setattr(discovery, "_STARTING_S", 0.2)
    attaching = start_attaching()
    run_file_of(file).unlink()
    with pytest.raises(discovery.ServiceNotAnswering) as raised:
        attaching.result(30)
    assert isinstance(raised.value.__cause__, ConnectionRefusedError)
