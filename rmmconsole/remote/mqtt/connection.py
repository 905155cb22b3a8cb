"""One connection to an MQTT 5 broker, and the topics. A lost connection is never used again, so
nothing that was waiting in it can turn up later as if it were new."""

import contextlib
import os
import socket
import ssl
import threading
from collections import deque
from collections.abc import Callable
from pathlib import Path
from urllib.parse import quote

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion, MQTTProtocolVersion
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from rmmconsole.station.model import Broker
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr
from rmmconsole.support.text_reader import read_text

PASSWORD_VARIABLE = "RMMCONSOLE_MQTT_PASSWORD"
KEEPALIVE_S = 5
RETRY_S = 1.0
_UNSPECIFIED, _TAKEN_OVER = 0x80, 0x8E  # MQTT 5, 3.14.2.1
_TIMEOUT_S = 10.0
# What a broker takes if its CONNACK names no limit (MQTT 5, 3.2.2.3.3 and 3.2.2.3.6).
_RECEIVE_MAXIMUM = 65_535
_MAXIMUM_PACKET_SIZE = 268_435_455
_PUBLISH_OVERHEAD = 10  # bytes of a packet, at most, beside its topic and payload
_RESERVED = "/+#$% "


class BrokerError(Exception):
    """The cause, to follow the broker's address in a sentence."""


def station_topic(broker: Broker, station: str, leaf: str) -> str:
    """A name stays one level and holds no wildcard, and two names never share a topic."""
    level = "".join(
        quote(letter, safe="") if letter in _RESERVED or not letter.isprintable() else letter
        for letter in station
    )
    return f"{broker.prefix}/{level}/{leaf}"


def password_of(broker: Broker) -> str | None:
    if broker.password_file:
        # Spaces may be part of a password; blank lines round it are not.
        return next(filter(str.strip, read_text(broker.password_file).split("\n")), "")
    return os.environ.get(PASSWORD_VARIABLE)


def tls_of(broker: Broker) -> ssl.SSLContext | None:
    """The broker's certificate and its name are always checked."""
    if not broker.tls:
        return None
    path: Path | None = broker.ca_file
    try:
        context = ssl.create_default_context(cadata=_pem(path) if path else None)
        if path := broker.certificate_file:
            context.load_cert_chain(path, password="")  # or OpenSSL would ask at the terminal
    except (OSError, ValueError) as error:
        raise InputError(
            tr(
                "{path} cannot be used for TLS: {cause}. Name a PEM file; a station's own holds "
                "its certificate and its unencrypted key.",
                path=path,
                cause=getattr(error, "strerror", None) or error,
            )
        ) from error
    return context


def _pem(path: Path) -> str:
    # Nothing at all would make Python fall back on every authority that the system trusts.
    return read_text(path).encode("ascii", "ignore").decode() or " "


class BrokerConnection:
    def __init__(
        self,
        broker: Broker,
        client_id: str = "",
        will: tuple[str, str] | None = None,
        on_message: Callable[[MQTTMessage], None] = lambda _: None,
    ) -> None:
        """Connects, or raises BrokerError."""
        self._changed = threading.Condition()
        self._replies: dict[int, ReasonCode] = {}  # by message; 0 is the connection's own
        self._ended: str | None = None
        self._quota = 0  # how many more messages the broker takes before it has answered one
        self._most_bytes = _MAXIMUM_PACKET_SIZE
        self._senders: deque[object] = deque()  # waiting for quota, in order
        client = self._client = Client(
            CallbackAPIVersion.VERSION2,
            client_id,
            protocol=MQTTProtocolVersion.MQTTv5,
            reconnect_on_failure=False,
        )
        client.on_connect = lambda _c, _u, _flags, code, limits: self._connected(code, limits)
        client.on_publish = lambda _c, _u, number, code, _p: self._reply(number, code, quota=1)
        client.on_subscribe = lambda _c, _u, number, codes, _p: self._reply(number, codes[0])
        client.on_disconnect = lambda _c, _u, _flags, code, _p: self._end(_disconnection(code))
        client.on_message = lambda _c, _u, message: on_message(message)
        if will:
            client.will_set(*will, qos=1, retain=True)
        try:
            if broker.user:
                client.username_pw_set(broker.user, password_of(broker))
            if context := tls_of(broker):
                client.tls_set_context(context)
            client.connect(broker.address.host, broker.address.port, KEEPALIVE_S)
            if isinstance(sock := client.socket(), socket.socket):
                sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        except ConnectionRefusedError as error:
            raise BrokerError(tr("the connection was refused")) from error
        except (TimeoutError, socket.gaierror) as error:
            raise BrokerError(tr("the address cannot be reached")) from error
        except (OSError, ValueError, InputError) as error:
            cause = getattr(error, "verify_message", None) or getattr(error, "strerror", None)
            raise BrokerError(str(cause or error).rstrip(".。")) from error
        client.loop_start()
        try:
            self.confirm(0)
        except BrokerError:
            self.close()
            raise

    def check(self) -> None:
        if self._ended:
            raise BrokerError(self._ended)

    def room_for(self, topic: str) -> int:
        """The bytes of the largest payload that the broker takes."""
        return self._most_bytes - len(topic.encode()) - _PUBLISH_OVERHEAD

    def publish(self, topic: str, payload: str, retain: bool = False) -> int:
        """Gives the number to `confirm`. Waits while the broker's Receive Maximum is used up,
        which paho does not heed. Senders take turns, so that events cannot hold up the status."""
        if len(payload.encode()) > self.room_for(topic):
            raise BrokerError(tr("it takes no message over {size} bytes", size=self._most_bytes))
        with self._changed:
            self._senders.append(turn := object())
            if not self._changed.wait_for(
                lambda: self._ended or (self._quota and self._senders[0] is turn), _TIMEOUT_S
            ):
                self._end(tr("no answer"))
            self._senders.remove(turn)
            self._changed.notify_all()
            self.check()
            self._quota -= 1
        return self._client.publish(topic, payload, qos=1, retain=retain).mid

    def subscribe(self, topics: str) -> None:
        number = self._client.subscribe(topics, qos=0)[1]
        if number is None:
            raise BrokerError(tr("the connection was broken"))
        self.confirm(number)

    def confirm(self, number: int) -> None:
        """Waits until the broker has taken it. MQTT 3 would not tell of a refusal."""
        with self._changed:
            self._changed.wait_for(lambda: number in self._replies or self._ended, _TIMEOUT_S)
            code = self._replies.pop(number, None)
        if code is None:
            self._end(tr("no answer"))
            self.check()
        elif code.is_failure:
            raise BrokerError(tr("it refuses ({reason})", reason=code))

    def close(self) -> None:
        """Closes without DISCONNECT, so that the broker publishes the will."""
        self._end()
        sock = self._client.socket()
        if isinstance(sock, socket.socket):
            with contextlib.suppress(OSError):
                # Beneath TLS: an SSLSocket's own shutdown would let what follows out in the clear.
                socket.socket.shutdown(sock, socket.SHUT_RDWR)
        with contextlib.suppress(AttributeError):  # paho's thread may end while this looks at it
            self._client.loop_stop()
        if sock:
            sock.close()

    def _connected(self, code: ReasonCode, limits: Properties | None) -> None:
        self._most_bytes = getattr(limits, "MaximumPacketSize", _MAXIMUM_PACKET_SIZE)
        self._reply(0, code, quota=getattr(limits, "ReceiveMaximum", _RECEIVE_MAXIMUM))

    def _reply(self, number: int, code: ReasonCode, quota: int = 0) -> None:
        with self._changed:
            self._quota += quota
            self._replies[number] = code
            self._changed.notify_all()

    def _end(self, why: str = "") -> None:
        with self._changed:
            self._ended = self._ended or why or tr("the connection was broken")
            self._changed.notify_all()


def _disconnection(code: ReasonCode) -> str:
    if code.value == _TAKEN_OVER:
        return tr("another station has the same name")
    # paho gives "unspecified error" for a connection that merely broke.
    return tr("it refuses ({reason})", reason=code) if code.value > _UNSPECIFIED else ""


def problem_text(broker: Broker, error: Exception) -> str:
    return tr(
        "The broker {broker} cannot be used: {cause}. It is tried again by itself.",
        broker=broker,
        cause=error,
    )
