"""What a connection test can find, and the advice for each finding."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum

from drivers.errors import LineFault
from drivers.link import LinkSettings, WireProtocol
from drivers.profile import Raw
from rmmconsole.setup.connection_test.snmp_advice import snmp_advice
from rmmconsole.support.i18n import phrase, plural_phrase, tr


class DiagnosisCode(StrEnum):
    OK = "ok"
    SOME_LACKING = "some-lacking"
    SOME_INVALID = "some-invalid"
    ALL_INVALID = "all-invalid"
    NO_STATUS = "no-status"
    RELAY_CLOSED = "relay-closed"
    IGNORED_READ = "ignored-read"
    INTERMITTENT = "intermittent"
    NO_ANSWER = "no-answer"
    NOTHING_HEARD = "nothing-heard"
    ONLY_ECHO = "only-echo"
    GARBLED = "garbled"
    WRONG_UNIT = "wrong-unit"
    WRONG_PROTOCOL = "wrong-protocol"
    WRONG_TRANSACTION = "wrong-transaction"
    WRONG_REPLY = "wrong-reply"
    OTHER_MASTER = "other-master"
    FOREIGN_TEXT = "foreign-text"
    UNKNOWN_BYTES = "unknown-bytes"
    NO_VALUES = "no-values"
    LATE = "late"
    CLOSED = "closed"
    GATEWAY = "gateway"
    PORT = "port"
    SNMP = "snmp"


_ADVICE = {
    DiagnosisCode.OK: plural_phrase(
        "Connected: {count} point was read. Check that its value makes sense.",
        "Connected: all {count} points were read. Check that the values make sense.",
    ),
    DiagnosisCode.SOME_LACKING: plural_phrase(
        "Connected. The device does not give {count} of {total} points: {point}. That is no alarm.",
        "Connected. The device does not give {count} of {total} points, such as {point}. That is "
        "no alarm.",
    ),
    DiagnosisCode.SOME_INVALID: plural_phrase(
        "Connected, but {count} of {total} points has no value: {point}.",
        "Connected, but {count} of {total} points have no value, such as {point}.",
    ),
    DiagnosisCode.ALL_INVALID: phrase(
        "The device answers, but gives no point a value. Check the profile. On Modbus, check "
        "its table, and whether the manual counts addresses from 1."
    ),
    DiagnosisCode.NO_STATUS: phrase(
        "The device answers, but {point} has no value, so the lamp can only be unknown."
    ),
    DiagnosisCode.RELAY_CLOSED: phrase(
        "Connected, but a relay is closed: {commands}. Open it at the I/O module."
    ),
    DiagnosisCode.IGNORED_READ: phrase(
        "Unit {unit} answers, but not the read of {table} {first}–{last}, which has {point}. "
        "Check the profile's table, addresses and max_registers. For a relay that cannot be "
        "read, write read_back = false."
    ),
    DiagnosisCode.INTERMITTENT: phrase(
        "Unit {unit} answers, but not every time. Check the line, and raise timeout_s."
    ),
    DiagnosisCode.NO_ANSWER: phrase(
        "No answer. Check the power, the wiring (swap A and B), the protocol, the baud rate "
        "and the unit."
    ),
    DiagnosisCode.NOTHING_HEARD: phrase(
        "Nothing was heard. This link only listens: check the wiring, and that the vendor's "
        "terminal is polling."
    ),
    DiagnosisCode.ONLY_ECHO: phrase(
        "Only the adapter's own echo came back, so the port works and the device is silent. "
        "Check the wiring, the baud rate and the unit."
    ),
    DiagnosisCode.GARBLED: phrase(
        "Something answers, but with CRC or framing errors. Check the baud rate, the parity and "
        "the protocol, then the termination and for two devices with one unit."
    ),
    DiagnosisCode.WRONG_UNIT: phrase(
        "Wrong unit: nothing answers as unit {unit}, but unit {other} does."
    ),
    DiagnosisCode.WRONG_PROTOCOL: phrase(
        "Wrong protocol: the link is set to {protocol}, but the other end speaks {other}."
    ),
    DiagnosisCode.WRONG_TRANSACTION: phrase(
        "The device answers with transaction id {got} where {sent} was sent, so its replies "
        'cannot be matched to requests. Set transaction_ids = "ignore" on the link.'
    ),
    DiagnosisCode.WRONG_REPLY: phrase(
        "The device answers, but with another function or length than was asked for: {data}. "
        "Check the profile's table and max_registers."
    ),
    DiagnosisCode.OTHER_MASTER: phrase(
        "Another master is polling on this line. Disconnect it: a line can have only one."
    ),
    DiagnosisCode.FOREIGN_TEXT: phrase(
        "The other end sends text that is not {protocol}: “{text}”. Check the port and the "
        "protocol. On a serial server, switch off any greeting, registration or heartbeat text."
    ),
    DiagnosisCode.UNKNOWN_BYTES: phrase(
        "Bytes arrive, but make no frame of {protocol}: {data}. Check the protocol, the baud "
        "rate and the parity."
    ),
    DiagnosisCode.NO_VALUES: phrase(
        "Sound frames are heard, but none has this device's values. Check the profile and the "
        "unit, and that the equipment's replies reach this port as well as the requests."
    ),
    DiagnosisCode.LATE: phrase(
        "The device answers, but later than the time-out of {timeout:g} s. Raise timeout_s."
    ),
    DiagnosisCode.CLOSED: phrase(
        "The other end accepts the connection and then closes it. Check that no other program "
        "holds its only connection, that it allows this computer, and the port and the protocol."
    ),
    DiagnosisCode.GATEWAY: phrase(
        "The gateway answers, but cannot reach unit {unit} ({why}). Check the unit, the "
        "gateway's routes, and the power and wiring of the device behind it."
    ),
    DiagnosisCode.PORT: phrase("{port}: {why}."),
}
# Modbus TCP has no wires, baud rate, parity or CRC to blame.
_ADVICE_ON_MODBUS_TCP = {
    DiagnosisCode.NO_ANSWER: phrase(
        "The connection is accepted, but there is no answer. Check the unit, the port number and "
        "the protocol, and that no other program holds the device's only connection."
    ),
    DiagnosisCode.ONLY_ECHO: phrase(
        "The other end only sends each request back. Check the port number. If it is a serial "
        "server, choose modbus-rtu."
    ),
    DiagnosisCode.GARBLED: phrase(
        "Something answers, but not with a sound Modbus TCP frame: {data}. Check the port number "
        "and the protocol."
    ),
}
_SERIAL_CAUSES = (
    DiagnosisCode.NO_ANSWER,
    DiagnosisCode.ONLY_ECHO,
    DiagnosisCode.GARBLED,
    DiagnosisCode.UNKNOWN_BYTES,
)
_EXCEPTIONS = {
    1: phrase("it does not have this function, so the table is wrong"),
    2: phrase("it has no such address"),
    3: phrase("it does not accept this number of registers"),
    4: phrase("it has a failure of its own"),
    5: phrase("it is still working on an earlier request"),
    8: phrase("its memory is faulty"),
}
_PROFILE_EXCEPTIONS = (1, 2, 3)


@dataclass(frozen=True)
class Diagnosis:
    finding: DiagnosisCode
    details: Mapping[str, object] = field(default_factory=dict)
    values: Mapping[str, Raw | None] = field(default_factory=dict)
    echo: bool = False
    exception: int | None = None  # with which the first point that has no value was refused
    link: LinkSettings | None = None

    @property
    def is_connected(self) -> bool:
        return self.finding in (
            DiagnosisCode.OK,
            DiagnosisCode.SOME_LACKING,
            DiagnosisCode.SOME_INVALID,
        )

    def text(self) -> str:
        if self.link and self.link.protocol is WireProtocol.SNMP:
            if self.finding is DiagnosisCode.SNMP:
                return snmp_advice(LineFault(str(self.details["fault"])), self.link)
            if self.finding is DiagnosisCode.ALL_INVALID:
                return tr(
                    "The agent answers, but gives no point a value. Walk the agent in Setup to see "
                    "which OIDs it has, and check that it allows them to be read."
                )
        link, code, advice = self.link, self.exception, _ADVICE[self.finding]
        is_modbus_tcp = link is not None and link.protocol is WireProtocol.MODBUS_TCP
        if is_modbus_tcp:
            advice = _ADVICE_ON_MODBUS_TCP.get(self.finding, advice)
        if self.finding is DiagnosisCode.ALL_INVALID and code not in (None, *_PROFILE_EXCEPTIONS):
            advice = phrase("The device answers, but refuses to be read. Check the device itself.")
        parts = [tr(advice, **self.details)]
        if code is not None:
            why = tr(_EXCEPTIONS.get(code, phrase("see its manual")))
            parts.append(tr("It refuses with exception {code}: {why}.", code=code, why=why))
        if link and link.address and not is_modbus_tcp and self.finding in _SERIAL_CAUSES:
            parts.append(tr("The serial settings that count are those in the serial server."))
        if other := self.details.get("other_profile"):
            parts.append(tr("Some of these devices need the profile {name}.", name=other))
        if self.echo and self.is_connected:
            parts.append(tr("The adapter echoes, which is allowed for."))
        return " ".join(parts)
