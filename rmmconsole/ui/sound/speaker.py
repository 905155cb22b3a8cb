"""Plays the buzzer's tone on a thread of its own, since a sound system can take its time.

miniaudio rather than Qt Multimedia: it reaches plain ALSA too, and takes 16 MB less.
"""

import threading
import wave
from collections.abc import Generator
from pathlib import Path
from typing import Any

from rmmconsole.support.paths import resource

_RETRY_S = 30.0  # for a device that has come or gone
_CHECK_PLAYING_S = 1.0


class Speaker:
    def __init__(self) -> None:
        self.is_missing = False
        self._wanted = False
        self._closing = False
        self._frames_played = 0
        self._wake = threading.Event()
        self._thread = threading.Thread(target=self._run, name="speaker", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def play(self, wanted: bool) -> None:
        if wanted != self._wanted:
            self._wanted = wanted
            self._wake.set()

    def close(self) -> None:
        self._closing, self._wanted = True, False
        self._wake.set()
        if self._thread.is_alive():
            self._thread.join(timeout=2)

    def _run(self) -> None:
        while not self._closing:
            self._wake.clear()
            try:
                self._use_default_device()
            except Exception:  # whatever the sound system does, the window says so and goes on
                self.is_missing = True
            self._wake.wait(_CHECK_PLAYING_S if self._wanted else _RETRY_S)

    def _use_default_device(self) -> None:
        """Reopens the default device, and plays the tone until it is switched off."""
        import miniaudio

        with wave.open(str(resource("sounds", "buzzer.wav"))) as file:
            rate, tone = file.getframerate(), file.readframes(file.getnframes())
        with miniaudio.PlaybackDevice(
            nchannels=1, sample_rate=rate, backends=_backends(miniaudio), app_name="rmmconsole"
        ) as device:
            self.is_missing = False
            if not self._wanted:
                return
            stream = self._repeat(tone)
            next(stream)
            device.start(stream)
            while self._wanted:
                before = self._frames_played
                if self._wake.wait(3 * _CHECK_PLAYING_S):
                    return
                if self._frames_played == before:
                    raise OSError("the sound device has stopped taking samples")

    def _repeat(self, tone: bytes) -> Generator[bytes, int, None]:
        frames, start = (yield b""), 0
        while True:
            size = 2 * frames
            chunk = (tone * (2 + size // len(tone)))[start : start + size]
            start = (start + size) % len(tone)
            self._frames_played += frames
            frames = yield chunk


def play_silence() -> str | None:
    """Returns the name of the sound system, if its default device took samples."""
    taken = threading.Event()

    def silence() -> Generator[bytes, int, None]:
        frames = yield b""
        while True:
            frames = yield bytes(2 * frames)
            taken.set()

    try:
        import miniaudio

        backends = _backends(miniaudio)
        with miniaudio.PlaybackDevice(nchannels=1, backends=backends) as device:
            next(stream := silence())
            device.start(stream)
            return str(device.backend) if taken.wait(5 * _CHECK_PLAYING_S) else None
    except Exception:  # whatever the sound system does, there is no sound
        return None


def _backends(miniaudio: Any) -> list[Any]:
    """Leaves out the null backend, which is silent, and ALSA with no card, which prints errors."""
    names = ["WASAPI", "DSOUND", "WINMM", "COREAUDIO", "PULSEAUDIO"]
    if any(Path("/dev/snd").glob("pcm*p")):
        names.append("ALSA")
    return [miniaudio.Backend[name] for name in names]
