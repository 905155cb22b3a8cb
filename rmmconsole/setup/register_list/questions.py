"""What a register list can leave open, and the answers that each question takes."""

from enum import StrEnum

from drivers.modbus.addresses import Addressing, RegisterTable
from drivers.modbus.data_types import LAYOUTS, ByteOrder
from rmmconsole.support.i18n import phrase

BY_ACCESS = "by-access"


class QuestionTopic(StrEnum):
    UNUSED = "unused"
    DEVICE = "device"
    RADIX = "radix"
    ADDRESSING = "addressing"
    BASE = "base"
    TABLE = "table"
    BIT_TABLE = "bit-table"
    TYPE = "type"
    LENGTH = "length"
    SCALE = "scale"
    BLANK_SCALE = "blank-scale"
    TEXT_SCALE = "text-scale"
    SCALE_ROWS = "scale-rows"
    OFFSET = "offset"
    DECIMALS = "decimals"
    ORDER = "order"


# `{example}` is what raised the question. The answers to DEVICE come from the list, and BASE takes
# a number.
QUESTIONS: dict[QuestionTopic, tuple[str, tuple[str, ...]]] = {
    QuestionTopic.UNUSED: (
        phrase("These columns may change values: {example}. Give each a role, or ignore them."),
        ("ignore",),
    ),
    QuestionTopic.DEVICE: (phrase("The list covers several units. Which is this one?"), ()),
    QuestionTopic.RADIX: (phrase("Are the addresses decimal or hexadecimal?"), ("decimal", "hex")),
    QuestionTopic.ADDRESSING: (phrase("How does the list count its addresses?"), tuple(Addressing)),
    QuestionTopic.BASE: (phrase("The addresses are offsets. What is to be added to them?"), ()),
    QuestionTopic.TABLE: (
        phrase("Which table are the registers in?"),
        (*RegisterTable, BY_ACCESS),
    ),
    QuestionTopic.BIT_TABLE: (
        phrase("Which table are the rows of type bool in?"),
        (*RegisterTable, BY_ACCESS),
    ),
    QuestionTopic.TYPE: (phrase("What type are the rows that name none?"), tuple(LAYOUTS)),
    QuestionTopic.LENGTH: (phrase("What does the length count?"), ("registers", "bytes")),
    QuestionTopic.SCALE: (
        phrase("Is the scale a multiplier or a divisor?"),
        ("multiplier", "divisor", "exponent"),
    ),
    QuestionTopic.BLANK_SCALE: (phrase("What does an empty scale mean?"), ("one", "as-above")),
    QuestionTopic.TEXT_SCALE: (
        phrase("A unit, name or note seems to give a scale, as in “{example}”. What is it?"),
        ("multiplier", "divisor", "ignore"),
    ),
    QuestionTopic.SCALE_ROWS: (
        phrase("{example} looks like a scale factor. Does it scale the rows with similar names?"),
        ("by-name", "ignore"),
    ),
    QuestionTopic.OFFSET: (
        phrase("What is the offset of a bit or a byte?"),
        ("value", "bit", "byte"),
    ),
    QuestionTopic.DECIMALS: (
        phrase("What do the decimals of a whole number mean?"),
        ("shift", "display"),
    ),
    QuestionTopic.ORDER: (phrase("In which order do 32-bit values come?"), tuple(ByteOrder)),
}
