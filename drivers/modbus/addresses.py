"""The four tables, and the three ways in which manuals count their addresses."""

from typing import Any

from drivers.errors import Problem
from drivers.profile import Choice


class RegisterTable(Choice):
    COIL = "coil"
    DISCRETE = "discrete"
    HOLDING = "holding"
    INPUT = "input"

    @property
    def holds_bits(self) -> bool:
        return self in (RegisterTable.COIL, RegisterTable.DISCRETE)


class Addressing(Choice):
    ZERO_BASED = "zero-based"  # as on the wire
    ONE_BASED = "one-based"
    MODICON = "modicon"  # 40001 or 400001 is holding register 0


_MODICON = {
    0: RegisterTable.COIL,
    1: RegisterTable.DISCRETE,
    3: RegisterTable.INPUT,
    4: RegisterTable.HOLDING,
}


def modicon_number(table: RegisterTable, address: int) -> str:
    digit = next(digit for digit, each in _MODICON.items() if each is table)
    return f"{digit}{address + 1:0{4 if address < 9999 else 5}}"


def wire_address(number: int, addressing: Addressing) -> tuple[RegisterTable | None, int]:
    """The table, if the number names one, and the address on the wire."""
    table, address = None, number
    if addressing is Addressing.MODICON:
        digit, address = divmod(number, 100_000 if number > 99_999 else 10_000)
        table = _MODICON.get(digit)
        if table is None:
            raise Problem("{number} does not start with 0, 1, 3 or 4, as 40001 does", number=number)
    address -= addressing is not Addressing.ZERO_BASED
    if not 0 <= address <= 65535:
        raise Problem("there is no {style} address {number}", style=addressing, number=number)
    return table, address


def with_wire_addresses(data: dict[str, Any]) -> dict[str, Any]:
    """A profile's tables with `addressing` applied. What is malformed is left for the model."""
    data = dict(data)
    try:
        addressing = Addressing(data.pop("addressing", Addressing.ZERO_BASED))
    except ValueError:
        problem = Problem("choose from: {known}", known=", ".join(Addressing))
        raise problem.at("addressing") from None
    if addressing is Addressing.ZERO_BASED:
        return data
    for part in ("points", "commands"):
        if isinstance(data.get(part), dict):
            data[part] = {
                n: _with_wire_address(entry, addressing, part, n) for n, entry in data[part].items()
            }
    return data


def _with_wire_address(entry: Any, addressing: Addressing, *place: str) -> Any:
    if not isinstance(entry, dict) or "address" not in entry:
        return entry
    try:
        if not str(entry["address"]).strip().isdecimal():
            raise Problem("an address is a whole number")
        table, address = wire_address(int(entry["address"]), addressing)
        if table and str(entry.get("table", table)).strip().lower() != table:
            raise Problem("this address is in the table {table}", table=table)
    except Problem as problem:
        raise problem.at(*place, "address") from None
    return entry | {"address": address} | ({"table": table} if table else {})
