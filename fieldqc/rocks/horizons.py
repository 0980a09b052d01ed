"""Following an echo along sections and from one to the next."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from fieldqc.arrays import Floats, Samples, spans

_LEAST_LIKENESS = 0.7  # on a real section, 1 of 200 planted faults was crossed on to a wrong echo
_SHAPE_PERIODS = 2  # each way: with less, any peak looks like any other
_LEAST_STRENGTH = 0.25  # of the echo's recent amplitude: the like shape of a faint one is chance
MOST_MISSED = 5  # live traces in a row; a longer stretch without the echo may hide a fault
_MEMORY = 0.8  # so the echo and its dip are those of about the last five traces
_STEP_PERIODS = 0.3  # from where the dip leads; at half a period the next cycle is as near
_MISTIE_PERIODS = 0.75


class Crossing(NamedTuple):
    """Two sections, and the trace of each where they meet."""

    first: int
    first_trace: int
    second: int
    second_trace: int


def crossings(places: Sequence[Floats]) -> list[Crossing]:
    """Where two sections, as rows of easting and northing, come within a trace spacing of each other."""
    from scipy.spatial import KDTree

    known = [np.flatnonzero(np.isfinite(line).all(axis=1)) for line in places]
    trees = {n: KDTree(places[n][rows]) for n, rows in enumerate(known) if len(rows) > 1}
    spacings_m = {n: np.median(np.hypot(*np.diff(tree.data, axis=0).T)) for n, tree in trees.items()}
    found = []
    for a, b in combinations(trees, 2):
        reach_m = max(spacings_m[a], spacings_m[b])
        apart_m, nearest = trees[b].query(trees[a].data, distance_upper_bound=reach_m)
        for start, stop in spans(np.isfinite(apart_m)):
            at = start + apart_m[start:stop].argmin()
            found.append(Crossing(a, int(known[a][at]), b, int(known[b][nearest[at]])))
    return found


def _peaks(trace: Floats) -> Floats:
    """The samples of the maxima above zero, each refined by the parabola through its three."""
    at = 1 + np.flatnonzero((trace[1:-1] > np.maximum(trace[:-2], 0)) & (trace[1:-1] >= trace[2:]))
    before, after = trace[at - 1], trace[at + 1]
    return np.asarray(at + (before - after) / (2 * (before + after - 2 * trace[at])))


class _Echo(NamedTuple):
    """A peak or a trough, with its shape and that of its neighbours."""

    sign: int
    period_ms: float
    shape: Floats

    def around(self, trace: Samples, sample: float, interval_ms: float) -> Floats:
        lags = np.linspace(-_SHAPE_PERIODS, _SHAPE_PERIODS, len(self.shape)) * self.period_ms / interval_ms
        return np.interp(sample + lags, np.arange(len(trace)), trace, 0, 0)

    def find(self, trace: Samples, sample: float, periods: float, interval_ms: float) -> float | None:
        """The extremum near `sample` that is most like this echo, if any is like enough."""
        peaks, best, found = _peaks(self.sign * trace.astype(float)), _LEAST_LIKENESS, None
        size = np.linalg.norm(self.shape)
        for peak in peaks[abs(peaks - sample) * interval_ms <= periods * self.period_ms]:
            shape = self.around(trace, peak, interval_ms)
            likeness = float(shape @ self.shape / (np.linalg.norm(shape) * size))
            if likeness > best and np.linalg.norm(shape) > _LEAST_STRENGTH * size:
                best, found = likeness, float(peak)
        return found


class Tracker:
    """Picks one horizon on many sections, by the likeness of its waveform from trace to trace."""

    def __init__(self, sections: Sequence[Samples], intervals_ms: Sequence[float]) -> None:
        self._sections, self._intervals_ms = sections, intervals_ms
        self._picks = [np.full(len(section), np.nan) for section in sections]
        self._steps = [np.full(len(section), np.inf) for section in sections]  # from a pick's seed
        self._echoes: dict[tuple[int, int], _Echo] = {}
        self._signs: tuple[int, ...] = 1, -1

    @property
    def times_ms(self) -> list[Floats]:
        """Of each section's traces; NaN where there is no pick."""
        return [step * picks for step, picks in zip(self._intervals_ms, self._picks, strict=True)]

    def seed(self, section: int, trace: int, time_ms: float) -> bool:
        """Follow the nearest peak or trough both ways. False if there is none within a period.

        A trace keeps the pick of its nearest seed, so a seed beyond a fault corrects an earlier one's run.
        The first seed decides between peak and trough, or the horizon would jump half a cycle between seeds.
        """
        values, step_ms = self._sections[section][trace], self._intervals_ms[section]
        sample = time_ms / step_ms
        extrema = [
            (abs(at - sample), at, sign) for sign in self._signs for at in _peaks(sign * values.astype(float))
        ]
        if not extrema:
            return False
        away, at, sign = min(extrema)
        power = abs(np.fft.rfft(values - values.mean())) ** 2
        period = power.sum() / (np.fft.rfftfreq(len(values)) @ power)
        if away > period:
            return False
        self._signs = (sign,)
        echo = _Echo(sign, period * step_ms, np.zeros(16 * _SHAPE_PERIODS + 1))
        self._follow(section, trace, at, echo)
        return True

    def spread(self, meetings: Sequence[Crossing]) -> None:
        """On to every section that crosses a picked one, until no more can be picked."""
        waiting = [*meetings, *(Crossing(*c[2:], *c[:2]) for c in meetings)]
        while ready := [c for c in waiting if c[:2] in self._echoes and c[2:] not in self._echoes]:
            waiting.remove(crossing := ready[0])
            a, i, b, j = crossing
            sample = self._picks[a][i] * self._intervals_ms[a] / self._intervals_ms[b]
            echo = self._echoes[a, i]
            # Two sections may differ in scale, so only the shape is compared.
            size = np.linalg.norm(echo.around(self._sections[b][j], sample, self._intervals_ms[b]))
            echo = echo._replace(shape=echo.shape * (size or 1) / np.linalg.norm(echo.shape))
            if at := echo.find(self._sections[b][j], sample, _MISTIE_PERIODS, self._intervals_ms[b]):
                self._follow(b, j, at, echo, self._steps[a][i] + len(self._picks[b]))

    def _follow(self, section: int, start: int, sample: float, like: _Echo, before: float = 0) -> None:
        traces, picks, step_ms = self._sections[section], self._picks[section], self._intervals_ms[section]
        first = like._replace(shape=like.around(traces[start], sample, step_ms))
        steps = self._steps[section]
        picks[start], steps[start], self._echoes[section, start] = sample, before, first
        for onward in range(start + 1, len(traces)), range(start - 1, -1, -1):
            echo, last, dip, missed = first, start, 0.0, 0
            for trace in onward:
                if steps[trace] <= before + abs(trace - start) or missed > MOST_MISSED:
                    break
                apart = abs(trace - last)
                at = echo.find(traces[trace], picks[last] + dip * apart, _STEP_PERIODS, step_ms)
                if at is None:
                    missed += bool(traces[trace].any())
                    continue
                dip = _MEMORY * dip + (1 - _MEMORY) * (at - picks[last]) / apart
                shape = _MEMORY * echo.shape + (1 - _MEMORY) * echo.around(traces[trace], at, step_ms)
                echo, last, missed = echo._replace(shape=shape), trace, 0
                picks[trace], steps[trace] = at, before + abs(trace - start)
                self._echoes[section, trace] = echo


def distance_weights(places: Floats, wells: Floats) -> Floats:
    """As (places, wells): the inverse square of distance, with a sum of 1 (Shepard, 1968)."""
    squares_m2 = ((places[:, None] - wells) ** 2).sum(axis=2)
    weights = 1 / (1 + np.nan_to_num(squares_m2))  # a place that is not known takes the wells' mean
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))
