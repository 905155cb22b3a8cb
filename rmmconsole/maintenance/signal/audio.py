"""Opens a recording, and checks its format and length."""

from dataclasses import dataclass
from pathlib import Path

import miniaudio
import numpy as np
from numpy.typing import NDArray

from rmmconsole.maintenance.signal.wav import WavSamples, open_wav
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr

LEAST_S, MOST_S = 0.3, 300
RATES_HZ = (22_000, 384_000)  # the subcarrier reaches 10.6 kHz
MOST_IQ_RATE_HZ = 3_200_000
MOST_CHANNELS = 8
_MAX_COMPRESSED_BYTES, _MAX_COMPRESSED_SAMPLES = 50_000_000, 30_000_000
_FRAMES_PER_READ = 1 << 18
# Parts of the samples: at the recording's highest or lowest value, and at full scale.
_FLAT_PART, _FULL_SCALE_PART = 0.01, 0.0002


@dataclass(frozen=True)
class Audio:
    rate_hz: int
    samples: NDArray[np.float32] | WavSamples  # a column for each channel

    @property
    def channels(self) -> int:
        return int(self.samples.shape[1])

    @property
    def seconds(self) -> float:
        return int(self.samples.shape[0]) / self.rate_hz

    @property
    def frames(self) -> int:
        """The number of frames that are analysed."""
        return min(int(self.samples.shape[0]), MOST_S * self.rate_hz)

    def is_clipped(self, columns: slice) -> bool:
        counts: dict[float, int] = {}
        for start in range(0, self.frames, _FRAMES_PER_READ):
            piece = self.samples[start : start + _FRAMES_PER_READ][:, columns]
            for end in {float(piece.min()), float(piece.max())}:
                counts[end] = counts.get(end, 0) + int(np.count_nonzero(piece == end))
        return any(
            counts[end] > self.frames * (_FULL_SCALE_PART if 0.99 < abs(end) <= 1 else _FLAT_PART)
            for end in (min(counts), max(counts))
            if end  # silence is not clipping
        )


@dataclass(frozen=True)
class AudioChannel:
    """One channel, as a receiver's demodulated audio."""

    audio: Audio
    column: int
    reaches_hz = None  # it has no two sidebands to tell apart

    @property
    def rate_hz(self) -> int:
        return self.audio.rate_hz

    @property
    def frames(self) -> int:
        return self.audio.frames

    def read(self, start: int, stop: int) -> NDArray[np.float32]:
        return self.audio.samples[start:stop][:, self.column]


def unreadable(path: Path, error: OSError) -> InputError:
    if isinstance(error, FileNotFoundError):
        return InputError(tr("{path}: there is no such file. Check the path.", path=path))
    return InputError(
        tr("{path} cannot be opened: {cause}. Check the path.", path=path, cause=error.strerror)
    )


def read_audio(path: Path) -> Audio:
    """Reads a WAV file, even one that was cut off or never closed."""
    plain = open_wav(path)
    audio = Audio(plain.rate_hz, plain) if plain else _decode_compressed(path)
    _check_format(path, audio.rate_hz, audio.channels)
    if audio.seconds < LEAST_S:
        raise InputError(
            tr(
                "{path} holds {seconds:.2f} s of sound. Record at least {least} s, or 30 s for "
                "the ident.",
                path=path,
                seconds=audio.seconds,
                least=LEAST_S,
            )
        )
    return audio


def _check_format(path: Path, rate_hz: int, channels: int) -> None:
    most_hz = MOST_IQ_RATE_HZ if channels == 2 else RATES_HZ[1]
    if not RATES_HZ[0] <= rate_hz <= most_hz:
        raise InputError(
            tr(
                "{path} has {rate} samples a second. The 9960 Hz subcarrier needs from {least} to "
                "{most}: record at 48000.",
                path=path,
                rate=rate_hz,
                least=RATES_HZ[0],
                most=most_hz,
            )
        )
    if channels > MOST_CHANNELS:
        raise InputError(
            tr("{path} has more than {most} channels. Save one.", path=path, most=MOST_CHANNELS)
        )


def _decode_compressed(path: Path) -> Audio:
    """A-law, ADPCM and the like, which are decoded whole and so must be small."""
    refusal = InputError(
        tr("{path} is not a WAV file that can be read. Save it as 16-bit PCM WAV.", path=path)
    )
    if path.stat().st_size > _MAX_COMPRESSED_BYTES:
        raise refusal
    data = path.read_bytes()
    try:
        info = miniaudio.wav_get_info(data)
        _check_format(path, info.sample_rate, info.nchannels)
        if info.num_frames * info.nchannels > _MAX_COMPRESSED_SAMPLES:
            raise refusal
        sound = miniaudio.decode(
            data, miniaudio.SampleFormat.FLOAT32, info.nchannels, info.sample_rate
        )
    except miniaudio.MiniaudioError as error:
        raise refusal from error
    samples = np.nan_to_num(np.frombuffer(sound.samples, np.float32), False, posinf=0, neginf=0)
    return Audio(info.sample_rate, samples.reshape(-1, info.nchannels))
