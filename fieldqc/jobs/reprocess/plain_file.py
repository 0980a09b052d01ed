"""A plain SEG-Y file as the flow's input: a stack, or CDP gathers."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fieldqc.arrays import Bools, Floats, Ints
from fieldqc.errors import InputError
from fieldqc.flow.step import Domain, State
from fieldqc.flow.traces import Line, Traces
from fieldqc.folder import safe_name
from fieldqc.formats.segy_section import SectionFile, open_section
from fieldqc.jobs.reprocess.source import LineShots
from fieldqc.rules.layout import straight
from fieldqc.seismic.processing.spectra import mean_spectrum
from fieldqc.seismic.stack import Mutes
from fieldqc.settings.stack import Stack

WATER_M_S = 1500.0
# Positions in whole metres are too coarse to give the spacing from one trace to the next.
SPACING_BASE = 20
# A file's band holds all but this share of its power at each end, as measured on some traces.
POWER_OUTSIDE, BAND_TRACES = 0.001, 64
# Gaps are filled with dead traces. With more than this many for each live one, the numbers are no guide.
MOST_FILLED = 4


@dataclass(frozen=True)
class FileSource:
    """The flow sees evenly spaced CDPs, and gathers of one shape: what the file lacks is dead."""

    file: SectionFile
    line: Line
    cdps: range
    gathers: dict[int, slice]  # the traces of each CDP
    classes: Ints  # each trace's row in its gather
    suffix: str = ""  # of its results' names

    @property
    def title(self) -> str:
        return self.file.path.name

    @property
    def start(self) -> State:
        return State(self.file.interval_ms, Domain.SECTION if self.file.stacked else Domain.GATHERS)

    @property
    def origin(self) -> list[str]:
        return [f"FROM THE FILE {self.title}"]

    def folder_in(self, out: Path) -> Path:
        return out / safe_name(self.file.path.stem)

    def has(self, cdps: Ints) -> Bools:
        return np.array([cdp in self.gathers for cdp in cdps.tolist()])

    def _firsts(self, cdps: Ints) -> list[int]:
        return [self.gathers[cdp].start for cdp in cdps.tolist()]

    def positions_m(self, cdps: Ints) -> tuple[Floats, Floats]:
        return self.file.easting_m[self._firsts(cdps)], self.file.northing_m[self._firsts(cdps)]

    def shots_at(self, cdps: Ints) -> Ints | None:
        return self.file.shot[self._firsts(cdps)] if self.file.shot.any() else None

    def late_ms(self, cdps: Ints) -> Floats:
        """A file's tide is not known."""
        return np.zeros(len(cdps))

    def traces(self, cdps: range | None = None) -> Iterator[Traces]:
        file, class_offsets_m, count = self.file, self.line.class_offsets_m, self.file.count
        ranks = np.arange(len(class_offsets_m))
        spacing_m = np.ptp(class_offsets_m) / ranks[-1] if ranks[-1] else self.line.cdp_interval_m
        for cdp in self.cdps if cdps is None else cdps:
            samples, offsets_m = np.zeros((len(ranks), count), np.float32), class_offsets_m.copy()
            shots, fold = np.zeros((2, len(ranks)), np.int64)
            if rows := self.gathers.get(cdp):
                at = self.classes[rows]
                samples[at], shots[at], fold[at] = file.read(rows), file.shot[rows], file.fold[rows].clip(1)
                offsets_m[at] = 0 if len(ranks) == 1 else file.offsets_m[rows]
            headers = np.full(len(ranks), cdp), offsets_m, shots, ranks + 1, fold
            yield Traces(samples, file.interval_ms, spacing_m, *headers)


Input = LineShots | FileSource


def _every_cdp(path: Path, numbers: Ints) -> range:
    step = int(np.gcd.reduce(np.diff(numbers)) * np.sign(numbers[-1] - numbers[0])) if len(numbers) > 1 else 1
    cdps = range(numbers[0], numbers[-1] + step, step)
    if len(cdps) > (1 + MOST_FILLED) * len(numbers):
        at = np.abs(np.diff(numbers)).argmax()
        raise InputError(
            f"{path}: the CDP numbers (byte 21) jump from {numbers[at]} to {numbers[at + 1]}, and most of "
            "the line between its ends is missing. Give each part as a file of its own."
        )
    return cdps


def _spacing_m(places_m: Floats, slots: Floats) -> float:
    """From eastings and northings, and where each trace lies among the CDPs; NaN if they do not tell."""
    placed = np.isfinite(places_m[0])
    places_m, slots, lag = places_m[:, placed], slots[placed], max(min(SPACING_BASE, placed.sum() // 2), 1)
    spacings_m = np.hypot(*(places_m[:, lag:] - places_m[:, :-lag])) / (slots[lag:] - slots[:-lag])
    return float(np.median(spacings_m) or np.nan) if len(spacings_m) else np.nan


def _offset_classes(file: SectionFile) -> tuple[Ints, Floats]:
    """A row for each trace, which no other in its gather shares, and each row's mean offset."""
    classes = np.zeros(len(file.cdp), np.int64)
    if file.stacked:
        return classes, np.zeros(1)
    offsets = [file.offsets_m[rows] for rows in file.gathers]
    if not (width_m := np.median([np.ptp(own) / (len(own) - 1) for own in offsets if len(own) > 1])):
        raise InputError(
            f"{file.path}: a CDP (byte 21) has several traces, so these are gathers, but their offsets do "
            "not differ. Put the offsets in byte 37; or, if this is a stack, give each trace its own CDP."
        )
    nearest_m = file.offsets_m.min()
    width_m = max(width_m, np.ptp(file.offsets_m) / (1 + MOST_FILLED) / max(map(len, offsets)))
    for rows, own in zip(file.gathers, offsets, strict=True):
        order, ranks = own.argsort(kind="stable"), np.arange(len(own))
        # A quarter of a class allows for rounded offsets, and for those that alternate between CDPs.
        wanted = ((own[order] - nearest_m) / width_m + 0.25).astype(int)
        classes[rows.start + order] = np.maximum.accumulate(wanted - ranks) + ranks
    counts = np.bincount(classes)
    held = np.flatnonzero(counts)
    means_m = np.bincount(classes, file.offsets_m)[held] / counts[held]
    return classes, np.interp(np.arange(len(counts)), held, means_m)


def _band_hz(file: SectionFile) -> tuple[float, float]:
    rows = np.unique(np.linspace(0, len(file.cdp) - 1, BAND_TRACES).astype(int))
    samples = np.concatenate([file.read(slice(row, row + 1)) for row in rows])
    # Differences weigh the high frequencies up, so that swell or a bias cannot pass for the whole band.
    hz, amplitudes = mean_spectrum(np.diff(samples, prepend=samples[:, :1]), file.interval_ms)
    power = np.cumsum(amplitudes**2)
    low_hz, high_hz = np.interp(np.array([POWER_OUTSIDE, 1 - POWER_OUTSIDE]) * power[-1], power, hz)
    high_hz = min(high_hz or np.inf, 400 / file.interval_ms)
    return float(f"{min(low_hz, high_hz / 10) / 2:.2g}"), float(f"{high_hz:.2g}")


def open_file(path: Path, spacing_m: float | None = None) -> FileSource:
    """`spacing_m`, from one trace or gather to the next, stands in for the positions."""
    file = open_section(path)
    if file.in_depth:
        raise InputError(f"{path}: it is a depth section, and a flow starts in time. Give the stack.")
    firsts = [rows.start for rows in file.gathers]
    numbers = file.cdp[firsts]
    cdps = _every_cdp(path, numbers)
    places_m = np.array([file.easting_m[firsts], file.northing_m[firsts]])
    spacing_m = spacing_m or _spacing_m(places_m, (numbers - cdps.start) / cdps.step)
    (classes, offsets_m), (low_hz, high_hz) = _offset_classes(file), _band_hz(file)
    # As in the brute stack, the two nearest traces take no front mute.
    corner_m = float(offsets_m[:3].max())
    front_ms = 1000 * corner_m / WATER_M_S + 5000 / high_hz
    mutes = Mutes(0.0, 1 + Stack().stretch_percent / 100, corner_m, front_ms, WATER_M_S)
    geometry = len(offsets_m), offsets_m[0], 2 * spacing_m, spacing_m
    line = Line(
        straight(*geometry),
        mutes,
        low_hz,
        high_hz,
        (),
        file_offsets_m=tuple(offsets_m.tolist()),
        record_ms=file.count * file.interval_ms,
    )
    return FileSource(file, line, cdps, dict(zip(numbers.tolist(), file.gathers, strict=True)), classes)
