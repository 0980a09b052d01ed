"""A study's horizons in time: followed from seeds or read from a file, and levelled where sections cross."""

from typing import NamedTuple

import numpy as np

from fieldqc.arrays import Floats, spans
from fieldqc.errors import InputError
from fieldqc.fields.levelling import level
from fieldqc.jobs.maps.tables import Sheet
from fieldqc.jobs.study.sections import Line
from fieldqc.jobs.study.study_file import HorizonEntry, Study
from fieldqc.rocks.horizons import MOST_MISSED, Crossing, Tracker, crossings
from fieldqc.rocks.logs import bridged
from fieldqc.series import rms
from fieldqc.words import nearest

_MOST_LISTED = 6


class Picks(NamedTuple):
    times_ms: dict[str, Floats]  # for each section, as (traces, horizons); NaN where not picked
    crossings: list[Crossing]

    def unbroken_ms(self, line: Line) -> Floats:
        """Across a section's gaps and on to its ends, and never above the horizon before."""
        traces = np.arange(len(line.section.cdp), dtype=float)
        times_ms = self.times_ms[line.name].copy()
        for column in times_ms.T:
            column[:] = bridged(traces, column)
        return np.where(np.isnan(times_ms), np.nan, np.fmax.accumulate(times_ms, axis=1))


def pick_horizons(study: Study, lines: list[Line]) -> Picks:
    entries, meetings = study.file.horizon, crossings([line.places_m for line in lines])
    times_ms = {line.name: np.full((len(line.section.cdp), len(entries)), np.nan) for line in lines}
    for n, entry in enumerate(entries):
        found = _read(study, entry, lines) if entry.file else _followed(study, entry, lines, meetings)
        for line, picks_ms in zip(lines, found, strict=True):
            times_ms[line.name][:, n] = picks_ms
            if (crossed := picks_ms[:, None] < times_ms[line.name][:, :n]).any():
                trace, upper = np.argwhere(crossed)[0]
                study.warnings.append(
                    f"{entry.name} lies above {entries[upper].name} on {line.name}, from CDP "
                    f"{line.section.cdp[trace]}. List the horizons from the top down, and check their picks."
                )
    return Picks(times_ms, meetings)


def _trace_of(lines: list[Line], name: str, cdp: float, time_ms: float, place: str) -> tuple[int, int]:
    """The section and the trace of a pick that the user gave."""
    names = [line.name for line in lines]
    if name not in names:
        raise InputError(f"{place}: there is no section {name!r}. {nearest(name, names)}")
    section = lines[names.index(name)].section
    cdps, end_ms = section.cdp, section.interval_ms * section.samples.shape[1]
    if not cdps.min() <= cdp <= cdps.max():
        raise InputError(f"{place}: {name} has no CDP {cdp:g}. Give one from {cdps.min()} to {cdps.max()}.")
    if not 4 * section.interval_ms < time_ms <= end_ms:  # a time within the first samples is in seconds
        raise InputError(
            f"{place}: {time_ms:g} ms is not on {name}. Give two-way milliseconds, to {end_ms:g}."
        )
    return names.index(name), int(abs(cdps - cdp).argmin())


def _followed(study: Study, entry: HorizonEntry, lines: list[Line], meetings: list[Crossing]) -> list[Floats]:
    tracker = Tracker([line.section.samples for line in lines], [line.section.interval_ms for line in lines])
    place = f"{study.path}: horizon {entry.name}"
    for name, cdp, time_ms in entry.seeds:
        if not tracker.seed(*_trace_of(lines, name, cdp, time_ms, place), time_ms):
            raise InputError(
                f"{place}: {name} has no peak or trough near {time_ms:g} ms at CDP {cdp}. "
                "Give the two-way time of an echo, in milliseconds."
            )
    tracker.spread(meetings)
    lost = []
    for line, picks_ms in zip(lines, tracker.times_ms, strict=True):
        cdps, live = line.section.cdp, np.count_nonzero(line.section.samples, axis=1) > 0
        gaps = [(a, b) for a, b in spans(np.isnan(picks_ms)) if live[a:b].sum() > MOST_MISSED]
        lost += [f"{line.name} CDP {cdps[start]}-{cdps[stop - 1]}" for start, stop in gaps]
    if lost:
        more = f" and {len(lost) - _MOST_LISTED} more places" if len(lost) > _MOST_LISTED else ""
        study.warnings.append(
            f"{entry.name} is lost on {', '.join(lost[:_MOST_LISTED])}{more}. Add a seed there to go on."
        )
    return tracker.times_ms


def _read(study: Study, entry: HorizonEntry, lines: list[Line]) -> list[Floats]:
    path = study.path.parent / str(entry.file)
    sheet = Sheet(path, ("section", "cdp", "time_ms"), "section,cdp,time_ms")
    cdps, times_ms = sheet.column("cdp"), sheet.values("time_ms")
    found = [np.full(len(line.section.cdp), np.nan) for line in lines]
    good = sheet.whole([cdps, times_ms], study.warnings)
    for (n, name), cdp, time_ms, whole in zip(sheet.cells("section"), cdps, times_ms, good, strict=True):
        if whole:
            at, trace = _trace_of(lines, name, cdp, time_ms, f"{path}, line {n}")
            found[at][trace] = time_ms
    if not good.any():
        raise InputError(f"{path}: there are no picks. Add rows of section,cdp,time_ms.")
    return found


def levelling_ms(study: Study, lines: list[Line], picks: Picks) -> Floats:
    """The shift to add to each section, by least squares on the misties of all horizons."""
    times_ms = [picks.times_ms[line.name] for line in lines]
    rows = [
        (a, b, mistie_ms)
        for a, i, b, j in picks.crossings
        for mistie_ms in times_ms[b][j] - times_ms[a][i]
        if np.isfinite(mistie_ms)
    ]
    if not rows:
        return np.zeros(len(lines))
    first, second, before_ms = (np.array(column) for column in zip(*rows, strict=True))
    shifts_ms = level(len(lines), first, second, before_ms)[0]
    after_ms = before_ms + shifts_ms[second] - shifts_ms[first]
    worst = abs(after_ms).argmax()
    study.lines.append(
        f"{len(rows)} misties: {rms(before_ms):.1f} ms rms, and "
        f"{rms(after_ms):.1f} after levelling. The worst left is "
        f"{abs(after_ms[worst]):.1f} ms, between {lines[first[worst]].name} and {lines[second[worst]].name}."
    )
    return shifts_ms
