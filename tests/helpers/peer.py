"""A Modbus peer that does whatever a test tells it to, on a real socket or pty."""

import contextlib
import os
import select
import socket
import struct
import threading
import time


def crc(data):
    """Bit by bit from the specification, so that it owes nothing to the code under test."""
    value = 0xFFFF
    for byte in data:
        value ^= byte
        for _ in range(8):
            value = value >> 1 ^ (0xA001 if value & 1 else 0)
    return value.to_bytes(2, "little")


def rtu(pdu, unit=1):
    return bytes([unit]) + pdu + crc(bytes([unit]) + pdu)


def ascii_frame(pdu, unit=1):
    body = bytes([unit]) + pdu
    return b":" + (body + bytes([-sum(body) % 256])).hex().upper().encode() + b"\r\n"


def mbap(request, pdu, unit=None):
    unit = request[6] if unit is None else unit
    return request[:4] + struct.pack(">HB", len(pdu) + 1, unit) + pdu


def honest(pdu):
    """Every register holds its own address plus 1000; every write is acknowledged."""
    function, address, count = struct.unpack(">BHH", pdu[:5])
    if function in (3, 4):
        words = range(1000 + address, 1000 + address + count)
        return struct.pack(f">BB{count}H", function, 2 * count, *words)
    return pdu[:5]


def registers(pdu, words):
    """Answers a read from words by address, and refuses any other address or function."""
    function, address, count = struct.unpack(">BHH", pdu[:5])
    found = [words.get(each) for each in range(address, address + count)]
    if function not in (3, 4) or None in found:
        return bytes([function | 0x80, 2 if function in (3, 4) else 1])
    return struct.pack(f">BB{count}H", function, 2 * count, *found)


class Peer:
    """`behave(request)` gives what to do: bytes to send, and seconds to wait."""

    def __init__(self, behave, serial=False, raw=False):
        """With `raw`, whatever arrives in one piece is a request."""
        self._raw = raw
        self.requests = []
        self.connections = 0
        self._behave = behave
        self._closing = False
        self._clients = []
        if serial:
            import tty

            self._ours, self._theirs = os.openpty()
            tty.setraw(self._theirs)
            self._listener, self.port = None, os.ttyname(self._theirs)
        else:
            self._listener = socket.create_server(("127.0.0.1", 0))
            self.port = f"tcp://127.0.0.1:{self._listener.getsockname()[1]}"
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def say(self, data):
        """Unasked."""
        for client in self._clients:
            client.sendall(data)
        if not self._listener:
            os.write(self._ours, data)

    def close(self):
        if self._closing:
            return
        self._closing = True
        self._thread.join()
        if self._listener:
            for each in (self._listener, *self._clients):
                each.close()
        else:
            os.close(self._ours)
            os.close(self._theirs)

    def _run(self):
        while not self._closing:
            watched = [self._listener, *self._clients] if self._listener else [self._ours]
            for ready in select.select(watched, [], [], 0.02)[0]:
                if ready is self._listener:
                    client = ready.accept()[0]
                    client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    self._clients.append(client)
                    self.connections += 1
                elif self._listener:
                    self._serve_socket(ready)
                else:
                    self._serve(os.read(ready, 4096), lambda data: os.write(self._ours, data))

    def _serve_socket(self, client):
        with contextlib.suppress(OSError):
            if data := client.recv(4096):
                self._serve(data, client.sendall)
                return
        self._clients.remove(client)
        client.close()

    def _request_size(self, data):
        if self._raw:
            return len(data)
        if data[:1] == b":":
            return data.index(b"\n") + 1
        if data[2:5] == bytes(3) and len(data) >= 12 and crc(data[:6]) != data[6:8]:
            return 6 + data[5]
        return 9 + data[6] if data[1] in (15, 16) else 8

    def _serve(self, data, send):
        while data:
            size = self._request_size(data)
            request, data = data[:size], data[size:]
            self.requests.append(request)
            for action in self._behave(request) or ():
                if isinstance(action, bytes):
                    send(action)
                else:
                    time.sleep(action)
