"""What passes from step to step, and what the steps know about the line."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby

import numpy as np

from fieldqc.arrays import Bools, Floats, Ints, Samples
from fieldqc.errors import InputError
from fieldqc.flow.velocity_model import VelocityModel
from fieldqc.fourier import shift
from fieldqc.rules.layout import SubLine
from fieldqc.seismic.processing.windows import unmuted
from fieldqc.seismic.scale import time_scale
from fieldqc.seismic.stack import Mutes
from fieldqc.seismic.velocity import HungFunction, bracketing, hung_field

SMOOTHING_POINTS = 9
# Steps between offset classes may differ by this share of their mean, and still pass for even.
UNEVENNESS = 0.25


@dataclass(frozen=True)
class Traces:
    """A shot (near trace first), a CDP gather (near offset first) or a piece of a section.

    Traces start at time 0. A dead trace is all zeros, and so is what a mute has taken.
    """

    samples: Samples
    interval_ms: float  # metres, in depth
    spacing_m: float
    cdps: Ints
    offsets_m: Floats
    shots: Ints
    channels: Ints
    fold: Ints
    static_ms: float = 0.0  # by which the traces have been shifted
    moveout_m_s: Floats | None = None  # the velocities of the moveout that has been taken out
    in_depth: bool = False

    @property
    def times_ms(self) -> Floats:
        return np.arange(self.samples.shape[1], dtype=float) * self.interval_ms

    def holding(self, samples: Samples) -> "Traces":
        return replace(self, samples=samples)

    def rows(self, chosen: slice | Bools | Ints) -> "Traces":
        return replace(self, **{name: getattr(self, name)[chosen] for name in _OF_EACH_TRACE})

    def stacked(self, trace: Samples, spacing_m: float) -> "Traces":
        """One trace of a section, at this gather's CDP."""
        nothing, fold = np.zeros(1, np.int64), np.array([np.count_nonzero(self.samples.any(axis=1))])
        headers = self.cdps[:1].copy(), np.zeros(1), nothing, nothing, fold
        return Traces(trace[None], self.interval_ms, spacing_m, *headers, self.static_ms)


_OF_EACH_TRACE = ("samples", "cdps", "offsets_m", "shots", "channels", "fold")


def joined(pieces: Sequence[Traces]) -> Traces:
    """The pieces side by side."""
    columns = {name: np.concatenate([getattr(piece, name) for piece in pieces]) for name in _OF_EACH_TRACE}
    return replace(pieces[0], **columns)  # type: ignore[arg-type]


def shifted(traces: Traces, later_ms: float | Floats) -> Traces:
    """All by one time, or each by its own. Mutes move with them."""
    count = traces.samples.shape[1]
    source = np.arange(count) - np.rint(np.reshape(later_ms, (-1, 1)) / traces.interval_ms).astype(np.int64)
    live = np.take_along_axis(unmuted(traces.samples), source.clip(0, count - 1), axis=1)
    return traces.holding(shift(traces.samples, traces.interval_ms, later_ms) * live)


@dataclass(frozen=True)
class Line:
    """One source and streamer as rigged, the brute stack's mutes and band, and the analyses in CDP order."""

    subline: SubLine
    mutes: Mutes
    low_hz: float
    high_hz: float
    analyses: tuple[HungFunction, ...]
    model: VelocityModel | None = None
    # Set only for a plain file, which has no spread: its offset classes, or (0,) for a stack. Its CDP
    # interval may be NaN, and its seabed is at 0 unless the flow gives one.
    file_offsets_m: tuple[float, ...] = ()
    recorded_channels: tuple[int, ...] = ()  # of all streamers, where they are not just 1 to the count
    record_ms: float = math.inf

    @property
    def cdp_interval_m(self) -> float:
        return self.subline.cdp_interval_m

    @property
    def cable_cdps(self) -> int:
        """The most CDPs that a shot spans."""
        return self.subline.bins[1] if self.subline.bins else self.subline.channels

    @property
    def scale(self) -> float:
        """The source's times over an air gun's."""
        return time_scale(self.high_hz)

    @property
    def farthest_echo_m(self) -> float:
        """No migration can move energy farther than sound goes in half the record."""
        speeds_m_s = [max(analysis.function.velocities_m_s) for analysis in self.analyses]
        fastest_m_s = float(self.model.m_s.max()) if self.model else max(speeds_m_s, default=math.inf)
        return fastest_m_s * self.record_ms / 2000

    @cached_property
    def sections(self) -> list[tuple[slice, float]]:
        """Each run of groups that has one interval, and that interval."""
        found, first = [], 0
        for interval_m, alike in groupby(self.subline.streamer.sections, lambda section: section[1]):
            end = first + sum(channels for channels, _ in alike)
            found.append((slice(first, end), interval_m))
            first = end
        return found

    @property
    def finest_group_m(self) -> float:
        return min(interval_m for _, interval_m in self.sections)

    @property
    def class_width_m(self) -> float:
        """A CDP has about one trace from each such length of cable, which is an offset class.

        From one shot to the next, a midpoint's offset grows by twice the shot interval.
        """
        group_m = self.subline.group_interval_m
        return group_m * max(int(2 * self.subline.shot_interval_m / group_m + 1e-6), 1)

    @cached_property
    def _class_starts(self) -> Ints:
        """The first group of each class."""
        lengths = np.floor(self.subline.streamer.behind_m / self.class_width_m + 1e-6)
        return np.flatnonzero(np.diff(lengths, prepend=-1))

    @cached_property
    def class_offsets_m(self) -> Floats:
        if self.file_offsets_m:
            return np.array(self.file_offsets_m)
        groups = np.diff(self._class_starts, append=self.subline.channels)
        return np.asarray(np.add.reduceat(self.subline.offsets_m, self._class_starts) / groups)

    def classes_of(self, offsets_m: Floats) -> Ints:
        starts, rigged_m = self._class_starts[1:], self.subline.offsets_m
        return np.searchsorted((rigged_m[starts - 1] + rigged_m[starts]) / 2, offsets_m)

    @property
    def has_even_classes(self) -> bool:
        """Not so with sections of unlike intervals, or with a streamer far abeam of its source."""
        if self.file_offsets_m:
            return True
        steps_m = np.diff(self.subline.offsets_m[self._class_starts])
        return not len(steps_m) or bool(np.ptp(steps_m) <= UNEVENNESS * steps_m.mean())

    def cdps_in(self, length_m: float) -> int:
        return int(np.ceil(length_m / self.cdp_interval_m))

    def require_analyses(self, other_form: str = "") -> None:
        if not self.analyses:
            cause = "a plain file has none" if self.file_offsets_m else "the log has no analysis of this line"
            raise InputError(
                f"it needs velocities, and {cause}. "
                f"List some in the flow file, as {other_form}velocities = [[time_ms, velocity_m_s], ...]"
            )

    def require_seabed(self) -> None:
        self.require_analyses()
        if self.file_offsets_m and not self.analyses[0].seabed_ms:
            raise InputError("it needs the seabed's two-way time. Give it in the flow file, as seabed_ms")

    def require_spacing(self) -> None:
        if np.isnan(self.cdp_interval_m):
            raise InputError(
                "it needs the distance between CDPs, and the file has no positions in metres or feet in "
                "bytes 181 and 185. Give the distance with --spacing"
            )

    def velocities_m_s(self, cdps: Ints, times_ms: Floats, smooth_m: float = 0.0) -> Floats:
        """Stacking velocities as (cdps, times), averaged along `smooth_m` of line."""
        steps = np.zeros(1)
        if smooth_m and len(self.analyses) > 1:
            steps = np.linspace(-0.5, 0.5, SMOOTHING_POINTS) * self.cdps_in(smooth_m)
        functions = bracketing(self.analyses, int(cdps.min() + steps[0]) - 1, int(cdps.max() + steps[-1]) + 1)
        total = sum(hung_field(cdps + step, times_ms, functions)[0] for step in steps)
        return np.asarray(total / len(steps))

    def velocities_under(self, traces: Traces) -> Floats:
        """One function for a whole shot or gather: that at its middle."""
        middle = len(traces.cdps) // 2
        return np.asarray(self.velocities_m_s(traces.cdps[middle : middle + 1], traces.times_ms)[0])

    def early_ms(self, traces: Traces) -> float:
        """How much earlier the traces run than the analyses, which are timed from sea level."""
        return self.mutes.static_ms - traces.static_ms

    def seabed_ms(self, cdps: Ints) -> Floats:
        return np.interp(cdps, [a.cdp for a in self.analyses], [a.seabed_ms for a in self.analyses])
