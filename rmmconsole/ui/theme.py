"""Light and dark, from one set of tokens. Strong colour is kept for lamps and abnormal states."""

from dataclasses import dataclass
from enum import Enum, auto
from functools import cache

from PySide6.QtGui import QColor, QFont, QPalette
from PySide6.QtWidgets import QApplication

from rmmconsole.navaid.alarms.lamp_state import LampState
from rmmconsole.navaid.limits import Verdict
from rmmconsole.support.paths import resource


class Tone(Enum):
    PLAIN = auto()
    GOOD = auto()
    WARNING = auto()
    ALARM = auto()
    UNKNOWN = auto()


@dataclass(frozen=True)
class Paint:
    strong: str  # a lamp's fill
    on_strong: str
    text: str  # on an ordinary surface
    tint: str


@dataclass(frozen=True)
class Theme:
    dark: bool
    window: str
    surface: str
    raised: str
    border: str
    text: str
    muted: str
    accent: str
    selection: str
    simulated: str
    replay: str
    curves: tuple[str, ...]
    tones: dict[Tone, Paint]


LIGHT = Theme(
    dark=False,
    window="#eef0f3",
    surface="#ffffff",
    raised="#f6f7f9",
    border="#cdd2da",
    text="#1a1f27",
    muted="#5d6675",
    accent="#1f5fae",
    selection="#dce8f8",
    simulated="#6d35b8",
    replay="#0b6f86",
    curves=("#1f5fae", "#9b4a9e", "#0b8a8f", "#8a5a2b", "#1a1f27", "#d1588f", "#6d7a1f", "#5b9be0"),
    tones={
        Tone.PLAIN: Paint("#8a93a2", "#ffffff", "#1a1f27", "#f6f7f9"),
        Tone.GOOD: Paint("#17803d", "#ffffff", "#14692f", "#e6f4ea"),
        Tone.WARNING: Paint("#f5b21b", "#1a1f27", "#865300", "#fff3d1"),
        Tone.ALARM: Paint("#c9221e", "#ffffff", "#b31b18", "#fde3e1"),
        Tone.UNKNOWN: Paint("#596273", "#ffffff", "#5d6675", "#e6e8ec"),
    },
)
DARK = Theme(
    dark=True,
    window="#14171c",
    surface="#1d2128",
    raised="#262b34",
    border="#3a414d",
    text="#e6e9ee",
    muted="#9aa4b3",
    accent="#6aa9f4",
    selection="#293c57",
    simulated="#7d45cc",
    replay="#0e7f99",
    curves=("#6aa9f4", "#dd9be0", "#4cd0cf", "#d4a373", "#e6e9ee", "#f27fb2", "#bccb5e", "#8f8cff"),
    tones={
        Tone.PLAIN: Paint("#6b7585", "#ffffff", "#e6e9ee", "#262b34"),
        Tone.GOOD: Paint("#1b8540", "#ffffff", "#5fd287", "#193324"),
        Tone.WARNING: Paint("#f5b21b", "#1a1f27", "#f7c453", "#3a3016"),
        Tone.ALARM: Paint("#d8302b", "#ffffff", "#ff8a84", "#432021"),
        Tone.UNKNOWN: Paint("#646e7f", "#ffffff", "#9aa4b3", "#2a2f38"),
    },
)

# Windows gives these the desktop's font, whatever the application's is.
_OWN_FONT = ("QAbstractItemView", "QHeaderView", "QMenu", "QMessageBox", "QTipLabel")
_FAMILIES = [
    *("Segoe UI", "Open Sans", "Noto Sans", "Noto Sans CJK SC", "Microsoft YaHei UI"),
    *("PingFang SC", "DejaVu Sans", "WenQuanYi Micro Hei"),
]
_STATE_TONES = {
    LampState.NORMAL: Tone.GOOD,
    LampState.NO_DATA: Tone.UNKNOWN,
    LampState.ALARM: Tone.ALARM,
    LampState.OFF_AIR: Tone.ALARM,
}
_current = LIGHT


def theme() -> Theme:
    return _current


def paint(tone: Tone) -> Paint:
    return _current.tones[tone]


def tone_of_state(state: LampState) -> Tone:
    return _STATE_TONES.get(state, Tone.WARNING)


def tone_of_verdict(verdict: Verdict | None) -> Tone:
    if verdict is None:
        return Tone.UNKNOWN
    return (Tone.PLAIN, Tone.WARNING, Tone.ALARM)[verdict]


@cache
def font(pixels: int = 13, bold: bool = False) -> QFont:
    made = QFont(_FAMILIES)
    made.setPixelSize(pixels)
    made.setBold(bold)
    made.setFeature(QFont.Tag("tnum"), 1)  # digits of one width, so that values do not jitter
    return made


def apply_theme(app: QApplication, dark: bool) -> None:
    global _current
    t = _current = DARK if dark else LIGHT
    role = QPalette.ColorRole
    palette = QPalette(QColor(t.raised), QColor(t.window))
    for roles, colour in (
        ((role.Base, role.ToolTipBase), t.surface),
        ((role.AlternateBase,), t.raised),
        ((role.Text, role.WindowText, role.ButtonText, role.HighlightedText), t.text),
        ((role.ToolTipText,), t.text),
        ((role.PlaceholderText,), t.muted),
        ((role.Highlight,), t.selection),
        ((role.Accent, role.Link), t.accent),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in (role.Text, role.WindowText, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(paint(Tone.PLAIN).strong))
    app.setPalette(palette)
    app.setFont(font())
    for kind in _OWN_FONT:
        app.setFont(font(), kind)  # type: ignore[arg-type]  # the stubs say bytes
    app.setStyleSheet(f"""
        #card {{ background: {t.surface}; border: 1px solid {t.border}; border-radius: 6px; }}
        #header, #rail {{ background: {t.surface}; }}
        #rail {{ border-right: 1px solid {t.border}; }}
        #pages {{ background: {t.surface}; border: none; outline: none; }}
        #pages::item {{ padding: 7px 10px; border-left: 3px solid transparent; }}
        #pages::item:hover {{ background: {t.raised}; }}
        #pages::item:selected {{
            background: {t.selection}; color: {t.text}; border-left-color: {t.accent}; }}
        QPushButton {{ background: {t.raised}; border: 1px solid {t.border}; border-radius: 4px;
            padding: 5px 10px; outline: none; }}
        QPushButton:hover, QPushButton:checked {{ background: {t.selection}; }}
        QPushButton:focus, QPushButton:default {{ border-color: {t.accent}; }}
        QPushButton:disabled {{ background: {t.window}; color: {paint(Tone.PLAIN).strong}; }}
        QCheckBox::indicator, QAbstractItemView::indicator {{ width: 13px; height: 13px;
            border: 1px solid {t.muted}; border-radius: 3px; background: {t.surface}; }}
        QCheckBox::indicator:checked, QAbstractItemView::indicator:checked {{
            background: {LIGHT.accent};
            image: url("{resource("icons", "tick.png").as_posix()}"); }}
        #search, QDialog QLineEdit, QTabWidget QLineEdit {{ border: 1px solid {t.border};
            border-radius: 3px; padding: 3px; }}
        #search:focus, QDialog QLineEdit:focus, QTabWidget QLineEdit:focus {{
            border-color: {t.accent}; }}
        QComboBox QLineEdit, QAbstractSpinBox QLineEdit {{ border: none; padding: 0; }}
        QTabBar::tab:selected {{ color: {t.accent}; }}
        QTableView, QTreeView {{ border: 1px solid {t.border}; }}
        QHeaderView::section {{ background: {t.raised}; color: {t.muted}; padding: 3px 6px;
            border: none; border-bottom: 1px solid {t.border}; }}
    """)
