"""Where a replay stands and how fast it moves. The clock is passed in."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from rmmconsole.history.storage.sessions import Origin, Session

SPEEDS = (0.25, 0.5, 1, 2, 5, 10, 30, 100, 300, 1000)
_GAP_SHOWN_S = 1.5  # time that nobody recorded is shown for this long, and then passed over


@dataclass(frozen=True)
class Playhead:
    utc_ms: float
    session: int | None = None  # which to show where the clock was put back and two overlap
    speed: float = 1
    playing: bool = False

    def after(self, elapsed_s: float, sessions: Sequence[Session]) -> "Playhead":
        if not self.playing:
            return self
        utc_ms = self.utc_ms + elapsed_s * self.speed * 1000
        by_id = {session.id: session for session in sessions}
        if (own := by_id.get(self.session or 0)) and self.utc_ms <= own.end_ms < utc_ms:
            following = min((s for s in sessions if s.id > own.id), key=lambda s: s.id, default=own)
            if following.origin is Origin.CLOCK_STEPPED and following is not own:
                return replace(self, utc_ms=following.start_ms, session=following.id)
        if any(session.covers(round(utc_ms)) for session in sessions):
            return replace(self, utc_ms=utc_ms)
        if not (starts_ms := [s.start_ms for s in sessions if s.start_ms > self.utc_ms]):
            last_ms = max((session.end_ms for session in sessions), default=self.utc_ms)
            return replace(self, utc_ms=max(self.utc_ms, last_ms), playing=False)
        lead_ms = min(starts_ms) - _GAP_SHOWN_S * self.speed * 1000
        return replace(self, utc_ms=min(min(starts_ms), max(utc_ms, lead_ms)))
