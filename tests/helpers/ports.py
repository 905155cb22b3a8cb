"""Ports for servers that must be told theirs before they start, or must start again on it."""

import contextlib
import os
import socket

# Systems hand out ports from 32768 up, to any socket that names none. One from that range could
# be given away between our choosing it and the server's start.
_PORTS = range(20000, 32000)
_claims = []


def free_port():
    """It stays this process's: the UDP port of the same number is held, to tell other workers."""
    for step in range(len(_PORTS)):
        port = _PORTS[(os.getpid() + step) % len(_PORTS)]
        with contextlib.suppress(OSError), contextlib.ExitStack() as stack:
            claim = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
            claim.bind(("127.0.0.1", port))
            socket.create_server(("127.0.0.1", port)).close()
            _claims.append(stack.pop_all())
            return port
    raise AssertionError("no port is free")
