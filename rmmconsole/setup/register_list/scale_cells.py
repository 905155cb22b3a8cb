"""Reads a scale wherever a list gives it: as a number, as a formula, in a unit or in a note."""

import ast
import re
from dataclasses import dataclass
from decimal import Decimal

from drivers.errors import Problem
from rmmconsole.setup.register_list.cells import meanings_in, number_in, plain

_NUMBER = r"\d+(?:[.,]\d+)?(?:e[+-]?\d+)?"
_POWER = r"(?:0[.,]0{0,8}1|10{1,9})(?![\d.,]?\d)"
_UNIT = r"(?:[°%‰µμω]|[^\W\d_])"
_RAW = r"\b(?:x|raw(?: ?value)?|val(?:ue)?|reg(?:ister)?|data|wert)\b|原始值|寄存器值"
_SCALE_FROM = re.compile(
    r"(?:x ?\* ?(?:math\.)?pow\(10, ?sf\[['\"]?(\d+)['\"]?\]\))|(\w+_sf\w*|(?:sf_|sunssf)\w+)"
)
# SMA's names for a format, with the decimals of each.
FORMATS = {f"fix{n}": n for n in range(5)} | {"temp": 1, "raw": 0, "enum": 0, "taglist": 0}
_SCALED_UNITS = (
    re.compile(rf"(?P<by>[x×*]|1 ?/)? ?(?P<number>{_NUMBER}) ?(?P<unit>{_UNIT}.*)?"),
    re.compile(rf"(?P<unit>.*?) ?\(?(?P<by>[x×*/÷]) ?(?P<number>{_POWER})\)?"),
    re.compile(rf"(?P<unit>.*?) ?(?P<by>\((?:1/)?)(?P<number>{_POWER})\)"),
)
_IN_TEXT = re.compile(
    rf"(?P<divided>(?:(?<![a-z\d])1? ?[/÷]|(?:value|raw) ?/|divided? by|除以) ?)(?P<a>{_POWER})"
    rf"|(?:(?<![a-z\d])x|[×*]|(?:multipl(?:y|ied) by|scaled? by|factor|faktor|scale|gain)[ :=]"
    rf"|乘以|放大|扩大|倍率|系数) ?(?P<b>{_POWER})"
    rf"|(?<![\d.,~-])(?<!to )(?P<c>0[.,]0{{0,8}}1) ?(?!to\b)(?:{_UNIT}|\))"
    r"|(?P<tenths>\btenths?\b)|(?P<hundredths>\bhundredths?\b)"
)


@dataclass(frozen=True)
class Scaling:
    factor: Decimal = Decimal(1)
    offset: Decimal = Decimal(0)
    is_settled: bool = True  # otherwise the factor may as well be a divisor
    unit: str = ""
    source: str = ""  # the name or address of the row that holds a power of ten


def scale_in(cell: str, decimal_commas: bool = False) -> Scaling:
    """From 0.1, ×10, /10, 10^-1, 0.1 V, scale(0.1), (x - 400) / 10 or V_SF."""
    text = re.sub(r"⁻(?=[¹²³])|(?<=10)(?=[¹²³])", lambda m: "^-" if m[0] else "^", cell)
    text = plain(text)
    if text in FORMATS:
        return Scaling(Decimal(1).scaleb(-FORMATS[text]))
    if found := _SCALE_FROM.fullmatch(text):
        return Scaling(source=found[1] or found[2])
    if found := re.fullmatch(r"[x×*]? ?10 ?\^ ?\(?([+-]?\d{1,2})\)?", text):
        return Scaling(Decimal(10) ** int(found[1]), is_settled=int(found[1]) < 0)
    if found := re.fullmatch(r"scale\((.*)\)", text):
        return Scaling(number_in(found[1]))
    if found := re.fullmatch(rf"1? ?[/÷] ?({_NUMBER})", text):
        return Scaling(_inverse(number_in(found[1], decimal_commas), cell))
    if re.search(_RAW, text) and not re.fullmatch(rf"x ?{_NUMBER}", text):
        return _formula_in(text, cell)
    if re.match(r"\w+\(", text):
        return _formula_in(text, cell)
    try:
        return Scaling(number_in(text.strip("x×*倍 "), decimal_commas), is_settled=False)
    except Problem:
        if (in_unit := scale_in_unit(cell)) and in_unit.unit:
            return in_unit
        raise


def _inverse(number: Decimal, cell: str) -> Decimal:
    if not number:
        raise Problem("“{cell}” is not a number", cell=cell)
    return 1 / number


def _formula_in(text: str, cell: str) -> Scaling:
    """Only raw × a + b is taken. The text is parsed, and never run."""
    source = re.sub(_RAW, "x", text).translate(str.maketrans("×÷,", "*/.")).rpartition("=")[2]

    def linear(node: ast.expr) -> tuple[Decimal, Decimal]:
        match node:
            case ast.Name("x"):
                return Decimal(1), Decimal(0)
            case ast.Constant(int() | float() as number):
                return Decimal(0), Decimal(repr(number))
            case ast.UnaryOp(ast.USub(), operand):
                a, b = linear(operand)
                return -a, -b
            case ast.BinOp(left, operator, right):
                (a, b), (c, d) = linear(left), linear(right)
                match operator:
                    case ast.Add():
                        return a + c, b + d
                    case ast.Sub():
                        return a - c, b - d
                    case ast.Mult() if not (a and c):
                        return a * d + b * c, b * d
                    case ast.Div() if not c:
                        return a / d, b / d
        raise ValueError

    try:
        if len(source) > 80 or re.search(r"[<>!]=|==|[1-9],\d{3}", text):
            raise ValueError
        return Scaling(*linear(ast.parse(source.strip(), mode="eval").body))
    except (SyntaxError, ValueError, ArithmeticError):
        raise Problem("“{cell}” is more than a scale and an offset", cell=cell) from None


def scale_in_unit(cell: str) -> Scaling | None:
    """From 0.1V, 10mA, V/10, 1/10 °C or kWh (×100). None for a plain unit."""
    text = plain(cell, fold_case=False)
    is_range = re.match(rf"{_NUMBER} ?{_UNIT}* ?(-|~|–|to|\.\.+) ?\+?\d", text)
    found = (re.fullmatch(form.pattern, text, re.IGNORECASE) for form in _SCALED_UNITS)
    match = None if is_range or meanings_in(cell) else next(filter(None, found), None)
    if match is None:
        return None
    by, unit, number = match["by"] or "", (match["unit"] or "").strip(), number_in(match["number"])
    if re.search(r"\d[.,] ?\d", unit) or not number:
        raise Problem("“{cell}” is not one unit with one scale", cell=cell)
    if "/" in by or "÷" in by:
        return Scaling(1 / number, unit=unit)
    # 10mA is a step. 10 min may be a remark, and V×10 may be what the register holds.
    is_step = not by and re.fullmatch(r"10+", match["number"]) and re.match(r"[mμ]?[AVW]|ms", unit)
    return Scaling(number, is_settled=number <= 1 or bool(is_step), unit=unit)


def scale_in_text(cell: str) -> Scaling | None:
    """What a name or a note seems to say, as in "Voltage (x10)" or "in 0.1 V"."""
    found = _IN_TEXT.search(plain(cell))
    if found is None:
        return None
    if found["tenths"] or found["hundredths"]:
        return Scaling(Decimal("0.1" if found["tenths"] else "0.01"))
    number = number_in(found["a"] or found["b"] or found["c"])
    return Scaling(1 / number) if found["divided"] else Scaling(number, is_settled=number < 1)
