"""The roles of a register list's columns, and the headings that makers give them."""

import re
from enum import StrEnum

from rmmconsole.setup.register_list import cells


class ColumnMeaning(StrEnum):
    ADDRESS = "address"
    NAME = "name"
    TYPE = "type"
    TABLE = "table"
    UNIT = "unit"
    SCALE = "scale"
    FORMULA = "formula"
    OFFSET = "offset"
    DIGITS = "digits"
    REGISTERS = "registers"
    LENGTH = "length"  # in registers, bytes or bits
    BIT = "bit"
    SIGN = "sign"
    ORDER = "order"
    CODES = "codes"
    INVALID = "invalid"
    ACCESS = "access"
    DEVICE = "device"
    GROUP = "group"
    NOTE = "note"


def _words(text: str) -> tuple[str, ...]:
    return tuple(map(cells.compact, text.split()))


MULTIPLIERS = _words(
    "multiplier multiplicationfactor multiplyby resolution res multiplikator auflösung "
    "multiplicateur multiplicador resolución resolução moltiplicatore risoluzione "
    "множитель 乘数 分辨率 分解能"
)
DIVISORS = _words("divisor divider divisionfactor divideby teiler diviseur divisore делитель 除数")
RELATIVE_ADDRESSES = _words("addressoffset relativeaddress 相对地址 偏移地址 地址偏移")
_DESCRIPTIONS = "description beschreibung descripción descrição descrizione описание 描述"

# The likelier first.
HEADINGS = {
    ColumnMeaning.ADDRESS: _words(
        "address addr registeraddress startaddress modbusaddress adresse registeradresse dirección "
        "endereço indirizzo adres адрес 地址 寄存器地址 起始地址 通讯地址 协议地址 アドレス "
        "register reg registre registro регистр 寄存器"
    )
    + RELATIVE_ADDRESSES,
    ColumnMeaning.NAME: _words(
        "name parameter registername documentedname variablename pointname label signal title "
        "attribute variable bezeichnung nom désignation nombre parámetro nome naam наименование "
        "название параметр 名称 参数名称 参数 参数名 变量名 信号名称 测点名称 寄存器名称 数据项 "
        f"項目 {_DESCRIPTIONS}"
    ),
    ColumnMeaning.TYPE: _words(
        "type datatype format dataformat sizeofvariable typ datentyp tipo formato тип типданных "
        "数据类型 类型 数据格式 格式 データ型"
    ),
    ColumnMeaning.TABLE: _words(
        "function functioncode fc table registertype funktion funktionscode fonction función "
        "função funzione функция 功能码 寄存器类型"
    ),
    ColumnMeaning.UNIT: _words(
        "unit units uom einheit unité unidad unidade unità eenheid единица единицы едизм "
        "单位 量纲 単位"
    ),
    ColumnMeaning.SCALE: _words("scale scalefactor scalingfactor scaling factor gain")
    + MULTIPLIERS
    + DIVISORS
    + _words(
        "rate ratio coefficient sf faktor skalierung facteur échelle escala fator fattore scala "
        "коэффициент масштаб 系数 倍率 比例 比例系数 缩放 缩放系数 增益 精度"
    ),
    ColumnMeaning.FORMULA: _words(
        "formula transform conversion expression formel umrechnung formule формула 公式 换算"
    ),
    ColumnMeaning.OFFSET: _words("valueoffset offset décalage смещение 数值偏移 偏移量 偏移"),
    ColumnMeaning.DIGITS: _words(
        "decimals digits decimalplaces nachkommastellen décimales decimali 小数位 小数位数"
    ),
    ColumnMeaning.REGISTERS: _words(
        "registers words registercount numberofregisters numberofcontiguousregisters "
        "寄存器数 寄存器个数 寄存器数量"
    ),
    ColumnMeaning.LENGTH: _words(
        "length size len stringlength bytes quantity länge anzahl taille longueur longitud tamanho "
        "lunghezza длина размер 长度 数据长度 字节数 数量"
    ),
    ColumnMeaning.BIT: _words("bit bitno bitnumber bitposition бит 位 位号 比特位"),
    ColumnMeaning.SIGN: _words("signed sign vorzeichen signé signo знак 符号 有符号"),
    ColumnMeaning.ORDER: _words(
        "byteorder wordorder endian endianness bytereihenfolge 字节序 字节顺序"
    ),
    ColumnMeaning.CODES: _words("values value enum options codes werte valeurs valores 取值"),
    ColumnMeaning.INVALID: _words("invalid invalidvalue nan nanvalue notavailable 无效值"),
    ColumnMeaning.ACCESS: _words(
        "access rw writable writeable readwrite zugriff accès acceso доступ 读写 读写属性"
    ),
    ColumnMeaning.DEVICE: _words("deviceid unitid slaveid slave slaveaddress 从站地址 设备地址"),
    ColumnMeaning.GROUP: _words("group service 分组"),
    ColumnMeaning.NOTE: _words(
        "note notes comment remark remarks info bemerkung kommentar remarque commentaire "
        f"observaciones примечание 备注 说明 備考 {_DESCRIPTIONS}"
    ),
}
# Columns of numbers that say nothing about how a value is read.
_HARMLESS = re.compile(
    r"(min|max|minimum|maximum|default|range)(val|value|imum)?|(value|data|setting)range"
    r"|no|nr|n|sn|index|item|row|page|version|poll(ing)?(interval|rate)?|isscale|count|groupoffset|write.*"
    r"|unitsdetails|(werte)?bereich|standard(wert)?|plage|defaut|rango|диапазон"
    r"|序号|编号|.*范围|默认值?|缺省值|最[大小]值|[上下]限"
)


def title_of(heading: str) -> str:
    """Without what stands in brackets."""
    return cells.compact(re.sub(r"\(.*?\)|\[.*?\]", "", cells.plain(heading)))


def is_harmless(heading: str) -> bool:
    return heading in ("#", "№") or bool(_HARMLESS.fullmatch(title_of(heading)))


def is_range(heading: str) -> bool:
    return is_harmless(heading) and bool(
        re.search("range|^min|^max|bereich|范围", title_of(heading))
    )


def has_word(heading: str, word: str) -> bool:
    """Whether a longer heading, such as dbus-unit or 数据单位, has the word in it."""
    parts = re.split(r"[\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading))
    is_unspaced = word >= "\u3040"
    return word in map(cells.compact, parts) or (is_unspaced and word in heading)
