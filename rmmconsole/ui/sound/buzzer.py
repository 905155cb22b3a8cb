"""The buzzer and its Silence (MH/T 4006.2 11.1 d, MH/T 4006.3 12.1 d)."""

from collections.abc import Iterable

from PySide6.QtCore import QObject, QTimer

from rmmconsole.navaid.alarms.alarm_list import Alarm
from rmmconsole.ui.sound.speaker import Speaker

_TEST_MS = 2000
_START_AFTER_MS = 300  # the window comes first


class Buzzer(QObject):
    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.sounding = False  # whether or not there is a device to hear it on
        self.speaker = Speaker()
        self._heard: set[tuple[int, ...]] = set()
        self._silenced: set[tuple[int, ...]] = set()
        self._test = QTimer(self, singleShot=True, interval=_TEST_MS)
        self._test.timeout.connect(self._update_speaker)
        QTimer.singleShot(_START_AFTER_MS, self, self.speaker.start)

    def follow(self, alarms: Iterable[Alarm]) -> None:
        # The key includes the time, because a restarted service reuses alarm ids.
        self._heard = {(a.id, a.announcements, a.raised_ms) for a in alarms if a.sounds}
        self._silenced &= self._heard
        self._update_speaker()

    def silence(self) -> None:
        """Silences the current alarms. A new one, or one that comes back, sounds."""
        self._silenced = set(self._heard)
        self._test.stop()
        self._update_speaker()

    def test(self) -> None:
        self._test.start()
        self._update_speaker()

    def _update_speaker(self) -> None:
        self.sounding = bool(self._heard - self._silenced) or self._test.isActive()
        self.speaker.play(self.sounding)
