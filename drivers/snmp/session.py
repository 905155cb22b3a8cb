"""pysnmp's message processing and security, with no socket. It can make no SET request."""

import asyncio
import struct
from collections.abc import Callable, Sequence
from dataclasses import astuple
from typing import Any

from pyasn1.type import univ
from pysnmp.carrier.asyncio.dgram import udp
from pysnmp.entity import config
from pysnmp.entity.engine import SnmpEngine
from pysnmp.entity.rfc3413 import cmdgen
from pysnmp.proto import errind, rfc1902, rfc1905

from drivers.errors import LineError, LineFault
from drivers.link import LinkSettings
from drivers.profile import Raw
from drivers.snmp.credentials import Auth, Privacy, Secrets
from drivers.snmp.messages import Binding, Operation, Reply
from drivers.snmp.profile import Oid, oid_text

_AUTH = {
    None: config.USM_AUTH_NONE,
    Auth.MD5: config.USM_AUTH_HMAC96_MD5,
    Auth.SHA: config.USM_AUTH_HMAC96_SHA,
    Auth.SHA224: config.USM_AUTH_HMAC128_SHA224,
    Auth.SHA256: config.USM_AUTH_HMAC192_SHA256,
    Auth.SHA384: config.USM_AUTH_HMAC256_SHA384,
    Auth.SHA512: config.USM_AUTH_HMAC384_SHA512,
}
_PRIVACY = {
    None: config.USM_PRIV_NONE,
    Privacy.DES: config.USM_PRIV_CBC56_DES,
    Privacy.AES: config.USM_PRIV_CFB128_AES,
    Privacy.AES192: config.USM_PRIV_CFB192_AES_BLUMENTHAL,
    Privacy.AES256: config.USM_PRIV_CFB256_AES_BLUMENTHAL,
    Privacy.AES192C: config.USM_PRIV_CFB192_AES,
    Privacy.AES256C: config.USM_PRIV_CFB256_AES,
}
_FAULTS = {
    errind.UnknownUserName: LineFault.UNKNOWN_USER,
    errind.UnknownSecurityName: LineFault.UNKNOWN_USER,
    errind.WrongDigest: LineFault.WRONG_PASSWORD,
    errind.AuthenticationFailure: LineFault.WRONG_PASSWORD,
    errind.DecryptionError: LineFault.WRONG_PASSWORD,
    errind.UnsupportedSecurityLevel: LineFault.ACCESS_DENIED,
    errind.RequestTimedOut: LineFault.NO_ANSWER,
}
_ABSENT = (rfc1905.NoSuchObject, rfc1905.NoSuchInstance, rfc1905.EndOfMibView)
# Net-SNMP wraps floating-point numbers in an Opaque, behind these tags and lengths.
_OPAQUE_FLOATS = {(b"\x9f\x78\x04", 7): ">f", (b"\x9f\x79\x08", 11): ">d"}
_AGENT = "agent"
_NO_ADDRESS = udp.UdpTransportAddress(("0.0.0.0", 0))  # the link's socket has the real one
_SHORTEST_SOUGHT = 6  # a shorter secret would be found in innocent texts


class _Carrier(udp.UdpAsyncioTransport):  # type: ignore[misc]
    """Hands pysnmp's datagrams to the link."""

    def __init__(self, send: Callable[[bytes], None]) -> None:
        super().__init__()
        self._send = send

    def send_message(self, message: bytes, address: object) -> None:
        self._send(message)

    def deliver(self, datagram: bytes) -> None:
        self._callback_function(self, _NO_ADDRESS, datagram)


class Session:
    """Making one takes long enough to belong on a thread. The rest runs in the event loop."""

    def __init__(self, settings: LinkSettings, secrets: Secrets) -> None:
        self._secrets = [secret for secret in astuple(secrets) if secret]
        self._context = (settings.context or "").encode()
        self._engine = engine = SnmpEngine()
        if settings.user:
            user = settings.user.encode()
            config.add_v3_user(
                engine,
                user,
                _AUTH[settings.auth],
                secrets.auth_password or None,
                _PRIVACY[settings.privacy],
                secrets.privacy_password or None,
            )
            level = (
                "authPriv"
                if settings.privacy
                else "authNoPriv"
                if settings.auth
                else "noAuthNoPriv"
            )
            config.add_target_parameters(engine, _AGENT, user, level, 3)
        else:
            config.add_v1_system(engine, _AGENT, secrets.community)
            config.add_target_parameters(engine, _AGENT, _AGENT, "noAuthNoPriv", 1)
        # The link keeps the time-out. This longer one only makes pysnmp forget the request.
        forget_cs = round(100 * (settings.timeout_s + 1))
        config.add_target_address(
            engine, _AGENT, udp.DOMAIN_NAME, _NO_ADDRESS, _AGENT, forget_cs, 0
        )

    def start(self, send: Callable[[bytes], None]) -> None:
        self._carrier = _Carrier(send)
        config.add_transport(self._engine, udp.DOMAIN_NAME, self._carrier)

    def close(self) -> None:
        self._engine.close_dispatcher()

    def receive(self, datagram: bytes) -> bool:
        """Gives False for what is clearly no SNMP message."""
        try:
            self._carrier.deliver(datagram)
        except Exception:  # pyasn1 lets many kinds through, and their texts quote the datagram
            return False
        return datagram[:1] == b"\x30"

    def ask(self, operation: Operation, oids: Sequence[Oid]) -> asyncio.Future[Reply | LineError]:
        """pysnmp matches the reply to this request by its id, so a late one is never taken."""
        result: asyncio.Future[Reply | LineError] = asyncio.get_running_loop().create_future()

        def take(
            _: Any, __: Any, failure: Any, status: Any, ___: Any, pairs: Any, *rest: Any
        ) -> None:
            if result.done():
                return
            if failure:
                result.set_result(LineError(_FAULTS.get(type(failure), LineFault.GARBLED)))
            else:
                result.set_result(Reply(int(status), [self._binding(*pair) for pair in pairs]))

        is_get = operation is Operation.GET
        generator = cmdgen.GetCommandGenerator if is_get else cmdgen.NextCommandGeneratorSingleRun
        asked = [(rfc1902.ObjectName(oid), univ.Null("")) for oid in oids]
        generator().send_varbinds(self._engine, _AGENT, None, self._context, asked, take)
        return result

    def _binding(self, oid: Any, value: Any) -> Binding:
        is_absent = isinstance(value, _ABSENT)
        return Binding(tuple(oid), None if is_absent else self._plain(value), is_absent)

    def _plain(self, value: Any) -> Raw | None:
        if isinstance(value, univ.Null):
            return None
        if isinstance(value, univ.Integer):
            return int(value)
        if isinstance(value, univ.ObjectIdentifier | rfc1902.IpAddress):
            return oid_text(tuple(value))
        data = bytes(value)
        if isinstance(value, rfc1902.Opaque):
            if not (layout := _OPAQUE_FLOATS.get((data[:3], len(data)))):
                return None
            (number,) = struct.unpack(layout, data[3:])
            return float(f"{number:.7g}") if layout == ">f" else float(number)
        for secret in self._secrets:  # agents list their own communities
            if secret == data or (len(secret) >= _SHORTEST_SOUGHT and secret in data):
                return "***"
        return _text(data)


def _text(data: bytes) -> str:
    """Bytes that are no text are given in hex, in a form that cannot be taken for a number."""
    for encoding in ("utf-8", "gbk"):
        try:
            text = " ".join(data.rstrip(b"\0").decode(encoding).split())
        except UnicodeDecodeError:
            continue
        if text.isprintable() and (text or not data.strip(b" ")):
            return text
    return "0x" + data.hex().upper()
