"""The replay controls: play, step, speed and timeline."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QFrame

from rmmconsole.history.replay.player import Player
from rmmconsole.history.replay.playhead import SPEEDS
from rmmconsole.messages.history import origin_text
from rmmconsole.support.i18n import tr
from rmmconsole.ui.history.save_dialogs import SpanDialog
from rmmconsole.ui.history.timeline import Timeline
from rmmconsole.ui.theme import Tone, theme
from rmmconsole.ui.widgets.factories import add_to, button, combo, row_of
from rmmconsole.ui.widgets.labels import Label, tip

_STEP_MS, _FINE_STEP_MS = 1000, 200


class ReplayBar(QFrame):
    def __init__(self, player: Player, leave: Callable[[], None] | None) -> None:
        super().__init__()
        self.setObjectName("replay")
        self._player = player
        self.setStyleSheet(
            f"#replay {{ background: {theme().surface}; border-bottom: 3px solid {theme().replay};"
            f" border-top: 1px solid {theme().border}; }}"
        )
        self.previous = button("« " + tr("Event"), lambda: player.jump_to_event(False))
        self.back = button("−1 s", lambda: self._step(-1))
        self.play = button("", lambda: player.play(not player.playhead.playing))
        self.play.setFixedWidth(70)
        self.forward = button("+1 s", lambda: self._step(1))
        self.next = button(tr("Event") + " »", lambda: player.jump_to_event(True))
        for step in (self.back, self.forward):
            step.setAutoRepeat(True)
            step.setToolTip(tr("With Shift, 0.2 s"))
        self.speed = combo({speed: f"{speed:g}×" for speed in SPEEDS}, player.playhead.speed)
        self.speed.setAccessibleName(tr("Speed"))
        self.speed.currentIndexChanged.connect(lambda: player.set_speed(self.speed.currentData()))
        self.timeline = Timeline(player)
        self.timeline.setAccessibleName(tr("Timeline"))
        self.note = Label(bold=True)
        row = row_of(on=self, margins=(12, 1, 12, 3), spacing=5)
        add_to(row, self.previous, self.back, self.play, self.forward, self.next, self.speed)
        add_to(row, (self.timeline, 1), self.note, button(tr("Go to…"), self._ask_for_time))
        self.leave = button(tr("Back to live"), leave) if leave else None
        if self.leave:
            row.addWidget(self.leave)

    def refresh(self) -> None:
        player = self._player
        self.play.setText(tr("Pause") if player.playhead.playing else tr("Play"))
        origins = [s.origin for s in player.sessions if s.id == player.moment.session]
        note = origin_text(origins[0]) if origins else ""
        if player.problem:
            note = tr("The log cannot be read")
        elif player.moment.damaged:
            note = tr("Part of the log is damaged")
        self.note.show_text(note, Tone.WARNING)
        self.note.setToolTip(tip(player.problem))
        self.timeline.refresh()

    def _step(self, direction: int) -> None:
        fine = QApplication.keyboardModifiers() & Qt.KeyboardModifier.ShiftModifier
        self._player.step(direction * (_FINE_STEP_MS if fine else _STEP_MS))

    def _ask_for_time(self) -> None:
        player = self._player
        SpanDialog(self, player.station, tr("Go to…"), [player.snapshot().utc_ms], player.seek)
