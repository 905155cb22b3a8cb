import asyncio
import socket
import struct
import sys
from contextlib import ExitStack

from drivers import event_loop
from drivers.link import LinkSettings
from drivers.ports import SerialPort, open_port
from drivers.traffic import Traffic


async def greeter():
    def greet(_, writer):
        writer.write(b"hello")
        writer.close()

    server = await asyncio.start_server(greet, "127.0.0.1", 0, backlog=200)
    return server, server.sockets[0].getsockname()[1]


def test_a_listener_outlasts_clients_that_reset_before_they_are_accepted(caplog):
    async def visit():
        server, port = await greeter()
        for _ in range(20):
            with socket.create_connection(("127.0.0.1", port)) as rude:
                linger = struct.pack("hh" if sys.platform == "win32" else "ii", 1, 0)
                rude.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, linger)
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        heard = await reader.read()
        writer.close()
        server.close()
        return heard

    assert event_loop.run(visit()) == b"hello"
    assert not caplog.records


def test_more_sockets_than_one_select_takes_are_all_heard():
    selector = event_loop.BatchingSelector()
    with ExitStack() as stack:
        ends = [stack.enter_context(socket.socket(type=socket.SOCK_DGRAM)) for _ in range(600)]
        for end in ends:
            end.bind(("127.0.0.1", 0))
            selector.register(end, 1)
        assert selector.select(0.01) == []
        for end in ends:
            end.sendto(b"x", end.getsockname())
        heard = set()
        while len(heard) < len(ends):
            heard |= {key.fileobj for key, _ in selector.select(1)}
        assert heard == set(ends)


def test_a_names_second_address_is_tried_while_the_first_keeps_silent():
    async def connect():
        server, port = await greeter()
        loop = asyncio.get_running_loop()
        plain_connect = loop.sock_connect

        async def both(*_, **__):
            hosts = ("127.0.0.2", "127.0.0.1")
            return [(socket.AF_INET, socket.SOCK_STREAM, 0, "", (host, port)) for host in hosts]

        async def slow_first(end, address):
            await (asyncio.sleep(60) if address[0] == "127.0.0.2" else plain_connect(end, address))

        loop.getaddrinfo, loop.sock_connect = both, slow_first
        settings = LinkSettings(protocol="modbus-tcp", port=f"tcp://localhost:{port}", timeout_s=5)
        line = await open_port(settings, Traffic())
        heard = await line.read(loop.time() + 5)
        await line.close()
        server.close()
        return heard

    assert event_loop.run(connect()) == b"hello"


def test_an_ftdi_adapter_is_found_on_windows_by_the_number_that_it_has_on_linux():
    on_windows = SerialPort("COM3", "", "A50285BIA", has_channel_letter=True)
    assert on_windows.has_number("a50285bi") and on_windows.has_number("A50285BIA")
    assert not SerialPort("COM4", "", "A50285BIA").has_number("A50285BI")
