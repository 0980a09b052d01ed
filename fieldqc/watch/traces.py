"""Traces made ready to be looked at, and drawn to pixels as density or as wiggles."""

from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fieldqc.arrays import Floats, Ints, Samples
from fieldqc.formats.segy_write import Section
from fieldqc.seismic.gain import display_agc_ms, display_gain
from fieldqc.watch.record import ShotRecord

Levels = NDArray[np.uint8]  # (rows, columns) of pixels
NOTHING, ZERO, PEAK = 0, 128, 255  # the deepest trough is 1

_TRACES_AT_ONCE = 64  # so that the arrays stay in the processor's cache, and need no new memory
_WIGGLE_PIXELS = 8  # the least room in which a wiggle can be read; closer traces are thinned
_BLOCK_PIXELS = 4  # a sample this tall is drawn as a block, so that it can be told from the next


@dataclass(frozen=True, eq=False)
class Traces:
    samples: Samples
    at: Floats  # each trace's place on the x axis, rising
    interval: float  # in the y axis's unit
    start: float = 0.0
    power: float = 0.8  # of the amplitudes; the lower, the more a weak arrival shows
    last_picture: dict[tuple[float, ...], Floats] = field(
        default_factory=dict
    )  # for when only a cursor moves

    @property
    def end(self) -> float:
        return self.start + self.interval * max(self.samples.shape[1] - 1, 1)

    @cached_property
    def _some(self) -> Samples:
        return self.samples[:: -(-len(self.samples) // 24)]

    @cached_property
    def period(self) -> float:
        """In samples: that of a sine as steep for its size as these traces."""
        power, slope = (np.square(part, dtype=float).sum() for part in (self._some, np.diff(self._some)))
        return float(np.clip(2 * np.pi * np.sqrt(power / slope), 2, 200)) if slope else 2.0

    @cached_property
    def clip(self) -> float:
        live = np.abs(self._some[self._some != 0])
        return float(np.percentile(live, 98)) if len(live) else 1.0

    def down(self, share: float) -> float:
        """The time or depth this share of the way down."""
        return self.start + share * (self.end - self.start)

    def share(self, down: float) -> float:
        return (down - self.start) / (self.end - self.start)


def section_traces(section: Section, levelled: bool = True, unit: float = 1e-3) -> Traces:
    """By CDP, with times in seconds."""
    samples = np.nan_to_num(section.samples, posinf=0, neginf=0)
    window_ms = display_agc_ms(samples.shape[1] * section.interval_ms)
    if levelled:
        for first in range(0, len(samples), _TRACES_AT_ONCE):
            some = samples[first : first + _TRACES_AT_ONCE]
            some *= display_gain(some, section.interval_ms, window_ms)
    return Traces(samples, section.cdp.astype(float), section.interval_ms * unit, section.delay_ms * unit)


@lru_cache(maxsize=1)
def gather_traces(record: ShotRecord) -> Traces:
    channels = record.channels.astype(float)
    return Traces(record.gained, channels, record.interval_ms / 1000, record.delay_ms / 1000, power=0.45)


class Window(NamedTuple):
    """A picture's edges on the traces' axes, and its size in pixels."""

    left: float
    right: float
    top: float
    bottom: float
    width: int
    height: int


def picture(traces: Traces, window: Window, gain_db: float = 0, wiggles: bool = False) -> Levels:
    """Signed amplitudes. Wiggles swing right for a positive sample, and their peaks are filled."""
    pixel = (window.right - window.left) / window.width
    centres = window.left + pixel * (np.arange(window.width) + 0.5)
    step = float(np.median(np.diff(traces.at))) if len(traces.at) > 1 else 1.0
    gain = np.float32(10 ** (gain_db / 20) / traces.clip)
    if wiggles:
        return _wiggles(traces, window, step / pixel, gain)
    nearest = np.interp(centres, traces.at, np.arange(len(traces.at))).round().astype(int)
    wanted, columns = np.unique(nearest, return_inverse=True)
    levels: Levels = np.empty((window.height, len(wanted)), np.uint8)
    for first in range(0, len(wanted), _TRACES_AT_ONCE):
        some = slice(first, first + _TRACES_AT_ONCE)
        values, inside = _rows(traces, wanted[some], window, blocks=True)
        values = (values * gain).clip(-1, 1)
        levels[:, some] = ZERO + 0.5 + 127 * np.copysign(np.abs(values) ** np.float32(traces.power), values)
    levels = levels.take(columns, axis=1)
    levels[:, np.abs(traces.at[nearest] - centres) > 0.51 * max(step, pixel)] = NOTHING
    levels[~inside] = NOTHING
    return levels


def _rows(traces: Traces, wanted: Ints, window: Window, blocks: bool) -> tuple[Samples, NDArray[np.bool_]]:
    """These traces at each row of pixels, as (rows, traces), and which rows lie on the record.

    A row that holds several samples takes the largest, with its sign: a mean would erase thin reflectors.
    """
    count = traces.samples.shape[1]
    edges = (np.linspace(window.top, window.bottom, window.height + 1) - traces.start) / traces.interval
    centres, held = (edges[:-1] + edges[1:]) / 2, edges[1] - edges[0]
    inside = (edges[1:] > -0.5) & (edges[:-1] < count - 0.5)
    first, last = int(np.clip(edges[0] - 1, 0, count - 1)), int(np.clip(edges[-1] + 1, 0, count - 1))
    samples = np.ascontiguousarray(traces.samples[wanted, first : last + 1].T)

    def at(index: Floats) -> Samples:
        return np.asarray(samples[index.clip(first, last).astype(int) - first])

    if held > 1:
        starts, ends = np.ceil(edges[:-1]).clip(first), np.ceil(edges[1:]) - 1
        highest, lowest = at(starts), at(starts)
        for later in range(1, min(int(held) + 1, count)):
            these = at(np.minimum(starts + later, ends))
            np.maximum(highest, these, out=highest)
            np.minimum(lowest, these, out=lowest)
        return np.where(highest >= -lowest, highest, lowest), inside
    if blocks and held * _BLOCK_PIXELS <= 1:
        return at(centres.round()), inside
    share = (centres % 1).astype(np.float32)[:, None]
    return at(np.floor(centres)) * (1 - share) + at(np.floor(centres) + 1) * share, inside


def _wiggles(traces: Traces, window: Window, apart: float, gain: np.float32) -> Levels:
    """`apart` is the pixels from one trace to the next."""
    levels = np.full((window.height, window.width), ZERO, np.uint8)
    stride = int(np.ceil(_WIGGLE_PIXELS / apart))
    room = min(apart * stride, window.width / 2)
    across = (traces.at - window.left) * window.width / (window.right - window.left)
    wanted = np.flatnonzero((across > -room) & (across < window.width + room))
    wanted = wanted[wanted % stride == 0]
    if not len(wanted):
        return levels
    values, inside = _rows(traces, wanted, window, blocks=False)
    swings = (values * gain).clip(-1.5, 1.5) * (0.65 * room)
    for zero, swing in zip(across[wanted].tolist(), swings.T, strict=True):
        columns = np.arange(max(int(zero - room), 0), min(int(zero + room) + 2, window.width))
        above = np.append(swing[0], swing[:-1])  # joined to the row above, so that a steep flank is unbroken
        low = np.minimum(np.minimum(swing, above), np.where(swing > 0, 0, np.inf))
        off = columns + 0.5 - zero
        inked = (off >= low[:, None] - 0.5) & (off <= np.maximum(swing, above)[:, None] + 0.5)
        levels[:, columns] = np.where(inked & inside[:, None], PEAK, levels[:, columns])
    return levels
