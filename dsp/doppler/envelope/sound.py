"""Envelopes of a hand-held Doppler's sound, with voices, buzzing, taps and dropouts left out.

Each frequency is measured against its own quiet level, so hum, hiss and the loudspeaker's colour
drop out. Frames with a pitch are blanked: a voice or a phone has harmonics and an echo has none.
"""

from collections.abc import Iterator
from typing import Final

import numpy as np
from numpy.typing import NDArray

from dsp._compiler import compiled
from dsp.doppler._lanes import aligned_zeros, load, root, spread, store
from dsp.doppler.envelope._dropouts import DropoutDetector
from dsp.doppler.envelope._knocks import KnockDetector
from dsp.doppler.envelope._spectrogram import Spectrogram
from dsp.doppler.envelope._voice import VoiceDetector
from dsp.doppler.envelope.hum import HumCanceller
from dsp.doppler.grid import (
    BANDS,
    KEPT_FRAMES,
    TICK_FRAMES,
    TICK_HZ,
    Singles,
    Ticker,
    frame_ends,
)
from dsp.doppler.rhythm._steady import SteadyRhythm

_EDGES_HZ: Final = np.array([45, 140, 240, 360, 520, 760, 1150, 1800, 3200])
"""Walls sound in the first three bands, valves and blood above them."""
_WINDOW_S: Final = 0.028
_NOISE_SPREAD: Final[Singles] = (0.27 / np.sqrt(0.6 + np.diff(_EDGES_HZ) * _WINDOW_S / 1.9)).astype(
    np.float32
)
"""Each band's standard deviation over its mean in hiss, from its number of independent bins."""
_PITCH_WINDOW_S: Final = 0.048
"""Long enough to part the harmonics of a deep voice."""
_PITCH_BAND_HZ: Final = (90, 1900)
_MOSTLY_VOICED: Final = 0.35
"""With this share of the frames blanked, the holes would make a rhythm of their own."""
_CLEARER: Final = 1.25
"""How much clearer another channel's rhythm must be, for that channel to be taken instead."""
_OFFSET_STEP: Final = 0.05


class _Channel:
    """One channel's envelopes, and the rhythm that stands out in them."""

    def __init__(self, rate_hz: int, overlap: int) -> None:
        self.envelopes = aligned_zeros(1, KEPT_FRAMES, BANDS)
        self.steady = SteadyRhythm(_NOISE_SPREAD)
        self._overlap = overlap
        self._samples = np.zeros(overlap + rate_hz // TICK_HZ + 1, np.float32)
        self._offset = 0.0
        self._hum = HumCanceller(rate_hz, 1)
        self._knocks = KnockDetector(rate_hz)
        middles = frame_ends(rate_hz) + round(_PITCH_WINDOW_S * rate_hz) // 2
        self._short = Spectrogram(rate_hz, middles, _WINDOW_S, _EDGES_HZ[0], _EDGES_HZ[-1])
        self._long = Spectrogram(rate_hz, middles, _PITCH_WINDOW_S, *_PITCH_BAND_HZ)
        self._dropouts = DropoutDetector(rate_hz, self._short.firsts, self._short.lasts)
        self._edges = np.searchsorted(self._short.bins_hz, _EDGES_HZ)
        self._per_bin = (1 / np.maximum(np.diff(self._edges), 1)).astype(np.float32)
        self._voice = VoiceDetector(self._long.bins_hz)
        self._blank = np.zeros(KEPT_FRAMES, np.bool_)

    def advance(self, tick: Singles, frames: int) -> None:
        """Take in a tick of shape (samples,), after which `frames` frames are real."""
        samples, overlap = self._samples[: len(tick)], self._overlap
        tick = np.ascontiguousarray(tick)
        present = self._dropouts.advance(tick)[overlap:]
        # A sound card's offset would pass for hum, and cancelling costs a little noise.
        step = 1.0 if frames < TICK_FRAMES else _OFFSET_STEP
        fresh = samples[overlap:]
        self._offset = _less_offset(tick[overlap:], present, self._offset, step, fresh)
        self._hum.apply(fresh[:, None], present)
        knocking = self._knocks.hears_knocking(samples, overlap)
        self._short.advance(samples, frames)
        self._long.advance(samples, frames)
        samples[:overlap] = samples[-overlap:]
        power, levels = self._short.band_powers(self._edges), self.envelopes[0, -frames:]
        _take_levels(power, self._per_bin, levels)
        blank = self._blank[-frames:]
        voiced = self._voice.advance(self._long.newest_excess(), blank)
        self._dropouts.spoil(levels, blank)
        if knocking or voiced / frames > _MOSTLY_VOICED:
            blank[:] = True
        _fill_blanks(levels, blank)
        self.steady.advance(power, blank)


class SoundEnvelopes:
    """The stage that turns a Doppler's sound into its loudness in each frequency band.

    Each tick of shape (samples, channels) gives envelopes of shape (1, frames, bands). They are
    those of the channel with the clearest rhythm, for the other may hold nothing but noise.
    """

    gates: Final = 1
    noise_spread: Final = _NOISE_SPREAD

    def __init__(self, channels: int, rate_hz: int) -> None:
        overlap = round(_PITCH_WINDOW_S * rate_hz) + 1
        self._ticker = Ticker(rate_hz, channels, overlap)
        self._channels = [_Channel(rate_hz, overlap) for _ in range(channels)]
        self._chosen = self._channels[0]
        self._frames = 0

    @property
    def steady(self) -> SteadyRhythm:
        """The long view of the channel whose envelopes are given."""
        return self._chosen.steady

    def push(self, block: NDArray[np.generic]) -> Iterator[tuple[Singles, int]]:
        """For each tick completed: the envelopes, newest last, and how many frames are real."""
        for tick in self._ticker.cut(block):
            # The first frames reach back before the sound began.
            frames = min(self._frames + TICK_FRAMES - 6, KEPT_FRAMES)
            self._frames += TICK_FRAMES
            best = self._chosen
            for k, channel in enumerate(self._channels):
                channel.advance(tick[:, k], frames)
                if not k or channel.steady.strength > best.steady.strength:
                    best = channel
            if best.steady.strength > _CLEARER * self.steady.strength:
                self._chosen = best
            yield self._chosen.envelopes, frames


@compiled(fastmath=True, error_model="numpy")
def _less_offset(
    tick: Singles, present: NDArray[np.bool_], offset: float, step: float, out: Singles
) -> float:
    """Move `offset` by a `step` to the tick's mean, take it off what is present, and return it."""
    total, count = 0.0, 0
    for n in range(len(tick)):
        total += tick[n]  # What is not present is 0.
        count += present[n]
    if count:
        offset += step * (total / count - offset)
    for n in range(len(tick)):
        out[n] = tick[n] - (np.float32(offset) if present[n] else np.float32(0))
    return offset


@compiled()
def _take_levels(power: Singles, per_bin: Singles, levels: Singles) -> None:
    """Fill `levels` from each band's `power`, and leave that as the mean of the band's bins."""
    for at in range(0, power.size, BANDS):
        store(levels, at, root(root(load(power, at))))
        store(power, at, load(power, at) * load(per_bin, 0))


@compiled()
def _fill_blanks(levels: Singles, blank: NDArray[np.bool_]) -> None:
    """Give blank frames the mean of the others, or 0 if there are none."""
    sums, count = spread(0), 0
    for t in range(len(blank)):
        if not blank[t]:
            sums += load(levels, t * BANDS)
            count += 1
    for t in range(len(blank)):
        if blank[t]:
            store(levels, t * BANDS, sums / max(count, 1))
