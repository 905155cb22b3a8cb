"""Records the traffic of one link: the latest frames, and counts since it was opened."""

import threading
import time
from collections import deque
from dataclasses import dataclass, replace

KEPT_FRAMES = 500
_MAX_FRAME_BYTES = 600
_NEW_FRAME_AFTER_S = 0.05


@dataclass(frozen=True, slots=True)
class Frame:
    utc_s: float
    sent: bool
    data: bytes
    round_trip_s: float | None = None  # on the frame that completed an answer
    failed: bool = False  # on a request that got none


@dataclass(slots=True)
class TrafficCounts:
    requests: int = 0
    answers: int = 0
    silences: int = 0
    garbled: int = 0
    exceptions: int = 0
    noise_bytes: int = 0
    openings: int = 0
    round_trips_s: float = 0.0
    slowest_s: float = 0.0
    echo: bool = False


class Traffic:
    """Written by the link's worker, and read from any thread."""

    def __init__(self) -> None:
        self.counts = TrafficCounts()
        self._frames: deque[Frame] = deque(maxlen=KEPT_FRAMES)
        self._lock = threading.Lock()
        self._sent_s = self._received_s = 0.0

    def snapshot(self) -> tuple[TrafficCounts, list[Frame]]:
        with self._lock:
            return replace(self.counts), list(self._frames)

    def sent(self, data: bytes) -> None:
        self._sent_s = time.perf_counter()
        self.counts.requests += 1
        with self._lock:
            self._frames.append(Frame(time.time(), True, data))

    def received(self, data: bytes) -> None:
        """Bytes that follow closely on others are shown as one frame."""
        now_s = time.perf_counter()
        follows = self._received_s > max(self._sent_s, now_s - _NEW_FRAME_AFTER_S)
        self._received_s = now_s
        with self._lock:
            if follows and len(self._frames[-1].data) + len(data) <= _MAX_FRAME_BYTES:
                self._frames[-1] = replace(self._frames[-1], data=self._frames[-1].data + data)
            else:
                self._frames.append(Frame(time.time(), False, data[:_MAX_FRAME_BYTES]))

    def answered(self) -> None:
        round_trip_s, counts = max(0, self._received_s - self._sent_s), self.counts
        counts.answers += 1
        counts.round_trips_s += round_trip_s
        counts.slowest_s = max(counts.slowest_s, round_trip_s)
        with self._lock:
            last = self._frames[-1]
            self._frames[-1] = Frame(last.utc_s, last.sent, last.data, round_trip_s)

    def unanswered(self, garbled: bool) -> None:
        self.counts.garbled += garbled
        self.counts.silences += not garbled
        with self._lock:
            for index in reversed(range(len(self._frames))):
                if self._frames[index].sent:
                    self._frames[index] = replace(self._frames[index], failed=True)
                    return
