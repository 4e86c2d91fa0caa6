"""A notch that follows the tissue's echo when a deep breath carries it past the wall filter.

Raising the wall filter would cost a slow heart its strokes. But tissue is one loud tone that
glides over seconds, so it can be taken out alone. A heart's shift changes within a beat and an
artery's is no tone, so neither is followed, even in a gate that holds nothing louder.
"""

from typing import Final

import numpy as np

from dsp._compiler import compiled, compiled_inside
from dsp.doppler._lanes import LANES, load, spread, store, swapped
from dsp.doppler.grid import TICK_HZ, Singles

_FOLLOWED_HZ: Final = (9.0, 110.0)
"""From where the wall filter at its lowest leaves more than noise, to 38 mm/s, past any breath."""
_HALF_WIDTH_HZ: Final = 14.0
_LAG_S: Final = 0.004
_TONE: Final = 0.9
"""Least coherence over that lag."""
_GLIDING: Final = 0.7
"""Least correlation of the shift from tick to tick: 0.85 at 20 breaths a minute, 0.26 at 50 bpm."""
_BREATH_TICKS: Final = 5 * TICK_HZ
_MEMORY: Final = 0.9
_LAST, _CROSS, _SQUARE, _NOTCH = range(4)
"""Columns of a gate's state: its last shift, the sums of that correlation, then the notch's own."""


class BreathingNotch:
    """A notch filter that follows and removes the echo of tissue moved by a deep breath.

    Call `listen` with each tick before the wall filter, and `apply` after it.
    """

    def __init__(self, rate_hz: int, gates: int) -> None:
        self._rate_hz = rate_hz
        self._state = np.zeros((gates, _NOTCH + 4), np.float32)
        self._shifts_hz = np.zeros((gates, 2), np.float32)
        self._idle_ticks = _BREATH_TICKS
        self._at_rest = False

    @property
    def in_use(self) -> bool:
        """Whether any gate has needed the notch within the last breath."""
        return self._idle_ticks < _BREATH_TICKS

    def listen(self, samples: Singles) -> None:
        following = _measure(samples, self._rate_hz, self._state, self._shifts_hz)
        self._idle_ticks = 0 if following else self._idle_ticks + 1

    def apply(self, samples: Singles) -> None:
        following = self._idle_ticks == 0
        # One more tick lets the notch forget the echo that it has stopped following.
        if following or not self._at_rest:
            _notch(samples, self._rate_hz, self._state, self._shifts_hz)
        self._at_rest = not following


@compiled(fastmath=True, error_model="numpy")
def _measure(samples: Singles, rate_hz: int, state: Singles, shifts_hz: Singles) -> bool:
    """Find each gate's shift in the two halves of the tick, and say whether any is followed.

    The shifts are 0 where there is nothing to follow.
    """
    lag, following = round(_LAG_S * rate_hz), False
    sums = _lagged_sums(samples, lag)
    for g in range(len(state)):
        tone, i, q = True, 2 * g, 2 * g + 1
        for part in range(2):
            along, across, squares = sums[part, 0], sums[part, 1], sums[part, 2]
            product = complex(along[i] + np.float64(along[q]), across[i] - np.float64(across[q]))
            power = (squares[i] + squares[q]) / 2 + 1e-30
            coherent = product.real**2 + product.imag**2 > (_TONE * power) ** 2
            angle = np.arctan2(product.imag, product.real) if coherent else 0.0
            shifts_hz[g, part] = angle * rate_hz / lag / 2 / np.pi
            tone = tone and coherent
        shift_hz, own = (shifts_hz[g, 0] + shifts_hz[g, 1]) / 2, state[g]
        own[_CROSS] = _MEMORY * own[_CROSS] + shift_hz * own[_LAST]
        own[_SQUARE] = _MEMORY * own[_SQUARE] + (shift_hz**2 + own[_LAST] ** 2) / 2
        own[_LAST] = shift_hz
        fastest_hz = max(abs(shifts_hz[g, 0]), abs(shifts_hz[g, 1]))
        gliding = own[_CROSS] > _GLIDING * own[_SQUARE]
        if not (tone and gliding and _FOLLOWED_HZ[0] < fastest_hz < _FOLLOWED_HZ[1]):
            shifts_hz[g, 0] = shifts_hz[g, 1] = 0
        else:
            following = True
    return following


@compiled_inside(fastmath=True, error_model="numpy")
def _lagged_sums(samples: Singles, lag: int) -> Singles:
    """The sums that correlate each half of the tick with itself `lag` later, for each channel.

    They are its products with itself and with the other channel of its gate, and its squares.
    """
    half, channels = len(samples) // 2, samples.shape[1]
    sums, apart = np.empty((2, 3, channels), np.float32), lag * channels
    for part in range(2):
        for c in range(0, channels, LANES):
            along, across, squares, count = spread(0), spread(0), spread(0), channels - c
            # Differences, so that tissue at rest and the converter's offset have no say.
            for n in range(part * half, (part + 1) * half - 3 * lag, lag):
                at = n * channels + c
                early = load(samples, at + 2 * apart, count) - load(samples, at, count)
                late = load(samples, at + 3 * apart, count) - load(samples, at + apart, count)
                along += late * early
                across += swapped(late) * early
                squares += early * early + late * late
            for row, lanes in enumerate((along, across, squares)):
                store(sums, (3 * part + row) * channels + c, lanes, count)
    return sums


@compiled_inside()
def _echo(samples: Singles, pulse: int, gate: int) -> complex:
    return complex(float(samples[pulse, 2 * gate]), float(samples[pulse, 2 * gate + 1]))


@compiled(fastmath=True, error_model="numpy")
def _notch(samples: Singles, rate_hz: int, state: Singles, shifts_hz: Singles) -> None:
    """Twice over, take off a running mean that turns with the tissue's phase."""
    step = 1 - np.exp(-2 * np.pi * _HALF_WIDTH_HZ / rate_hz)
    for g in range(len(state)):
        early_hz, late_hz, own = shifts_hz[g, 0], shifts_hz[g, 1], state[g, _NOTCH:]
        first = second = 0j
        if early_hz or late_hz:
            first, second = complex(own[0], own[1]), complex(own[2], own[3])
            turn = np.exp(2j * np.pi * (1.5 * early_hz - 0.5 * late_hz) / rate_hz)
            glide = np.exp(4j * np.pi * (late_hz - early_hz) * TICK_HZ / rate_hz**2)
            for n in range(len(samples)):
                echo = _echo(samples, n, g)
                once = echo - first
                twice = once - second
                first, second = (first + step * once) * turn, (second + step * twice) * turn
                turn *= glide
                # A missing pulse stays 0, and the gain away from the notch stays 1.
                twice *= (1 - step) * (echo != 0)
                samples[n, 2 * g], samples[n, 2 * g + 1] = twice.real, twice.imag
        own[0], own[1], own[2], own[3] = first.real, first.imag, second.real, second.imag
