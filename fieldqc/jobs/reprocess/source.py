"""One sequence of a line as the flow's input: its good shots, its velocities and its CDPs' places."""

from collections import abc
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fieldqc.arrays import Bools, Floats, Ints
from fieldqc.errors import InputError
from fieldqc.flow.step import State
from fieldqc.flow.traces import Line, Traces
from fieldqc.folder import safe_name
from fieldqc.formats import records
from fieldqc.log.places import cdp_of, run_places, run_start_ms, sub_run
from fieldqc.log.queries.gathers import ShotSlice, time_axis
from fieldqc.log.queries.geometry import shots_at, tide_ms
from fieldqc.log.queries.sequences import run_row
from fieldqc.log.queries.velocities import velocity_functions
from fieldqc.log.reader import Log, open_log
from fieldqc.log.tables.shots import CDP_POSITIONS, SEQUENCES, STATIONS, Sequence, StackShot
from fieldqc.rules.layout import GroupRows, SubLine, layout_of, seismic_rows
from fieldqc.seismic.filters import resample
from fieldqc.seismic.recipe import Recipe
from fieldqc.settings.spread import MOST_SUBLINES, Spread
from fieldqc.survey import Survey
from fieldqc.words import nearest


@dataclass(frozen=True)
class LineShots:
    """One source with one streamer: all that is needed of the log, read while the recorder goes on."""

    survey: Survey
    spread: Spread
    name: str
    sequence: int
    run: int
    subline: int  # of the layout's
    sequences: tuple[int, ...]  # all of this line that have good shots
    line: Line
    stations: tuple[StackShot, ...]
    interval_ms: float
    samples: int
    placed: Floats  # rows of CDP, easting and northing
    points: Ints  # the shot point at each of `cdps`
    tides_ms: Floats  # how late the tide made the echoes there

    @property
    def title(self) -> str:
        return f"{self.name}, sequence {self.sequence}{layout_of(self.spread).title_suffix(self.subline)}"

    @property
    def suffix(self) -> str:
        """Of its files' names."""
        return layout_of(self.spread).file_suffix(self.subline)

    @property
    def cdps(self) -> range:
        return _cdps(self.stations, self.line)

    @property
    def start(self) -> State:
        return State(self.interval_ms)

    @property
    def origin(self) -> list[str]:
        """For a section's text header."""
        survey = self.survey.survey
        return [
            f"SURVEY {survey.name}, VESSEL {survey.vessel}",
            f"LINE {self.title}, SHOTS {self.stations[0].shot} TO {self.stations[-1].shot}",
            *(["TIDE TAKEN OFF: TIMES AND DEPTHS ARE FROM ITS DATUM"] if self.tides_ms.any() else []),
        ]

    def has(self, cdps: Ints) -> Bools:
        """Which CDPs are written: all, even where no shot reached."""
        return np.ones(len(cdps), bool)

    def traces(self) -> Iterator[Traces]:
        return self.read(self.stations)

    def folder_in(self, out: Path) -> Path:
        folder = out / safe_name(self.name)
        return folder if self.sequence == self.sequences[-1] else folder / f"sequence-{self.sequence}"

    def positions_m(self, cdps: Ints) -> tuple[Floats, Floats]:
        """Eastings and northings; NaN where there was no navigation."""
        known = np.concatenate([self.placed, np.full((3, 1), np.nan)], axis=1)
        _, eastings_m, northings_m = found = known[:, np.searchsorted(self.placed[0], cdps)]
        return np.where(found[0] == cdps, eastings_m, np.nan), np.where(found[0] == cdps, northings_m, np.nan)

    def shots_at(self, cdps: Ints) -> Ints:
        return self.points[cdps - self.cdps.start]

    def late_ms(self, cdps: Ints) -> Floats:
        """By the tide."""
        return self.tides_ms[cdps - self.cdps.start]

    def read(self, stations: Iterable[StackShot]) -> Iterator[Traces]:
        """Near trace first, each with its own CDP, offset and static. Those the log leaves out are dead."""
        subline, ones = self.line.subline, np.ones(self.line.subline.channels, np.int64)
        for station in stations:
            share = ShotSlice.whole(station)
            recorded, _ = share.read(self.survey.folder.path)
            samples = resample(
                recorded[::-1], station.interval_ms, station.delay_ms, self.interval_ms, self.samples
            )
            spread = self.survey.at(station.t_ms).spread or self.spread
            channels = layout_of(spread).sublines[self.subline].rows(_seismic_rows(station, spread)) + 1
            cdps, offsets_m = share.cdps[::-1], share.offsets_m(self.spread)[::-1]
            # A streamer that has lost its tail gets dead traces in its place.
            if lost := subline.channels - len(cdps):
                samples, cdps = np.pad(samples, [(0, lost), (0, 0)]), np.pad(cdps, (0, lost), "edge")
                offsets_m = np.append(offsets_m, subline.offsets_m[-lost:])
            channels = np.pad(channels, (0, subline.channels))[: subline.channels]
            headers = cdps, offsets_m, station.shot * ones, channels, ones
            yield Traces(samples, self.interval_ms, subline.group_interval_m, *headers)


def _cdps(stations: abc.Sequence[StackShot], line: Line) -> range:
    return range(cdp_of(stations[0].place) - line.cable_cdps + 1, cdp_of(stations[-1].place) + 1)


def _seismic_rows(station: StackShot, spread: Spread) -> Ints:
    """Channels are counted as the recorder does: with the auxiliary traces."""
    return seismic_rows(spread, station.traces, records.Layout.parse(station.layout).auxiliary)


def _has_stations(log: Log, run: int) -> bool:
    return any(log.any(STATIONS, *run_places(sub_run(run, number))) for number in range(MOST_SUBLINES))


def _shot_sequences(log: Log, name: str) -> list[Sequence]:
    shot = [s for s in log.rows(SEQUENCES) if s.run is not None and _has_stations(log, s.run)]
    if not shot:
        raise InputError(
            f"{log.path}: no line has records that can be stacked. Check [shots] and [spread] in the "
            "survey file, and run `fieldqc process`."
        )
    names = list(dict.fromkeys(sequence.line for sequence in shot))
    alike = [known for known in names if known.casefold() == name.casefold()]
    if name not in names and len(alike) != 1:
        raise InputError(f"{log.path}: no line {name!r} has records to stack. {nearest(name, names)}")
    return [sequence for sequence in shot if sequence.line == (name if name in names else alike[0])]


def _sequence(log: Log, name: str, number: int | None) -> tuple[Sequence, tuple[int, ...]]:
    """The one asked for, and the numbers of all of its line."""
    sequences = _shot_sequences(log, name)
    numbers = tuple(sequence.sequence for sequence in sequences)
    if number is not None and number not in numbers:
        raise InputError(f"Line {name} has no sequence {number}. Use one of: {', '.join(map(str, numbers))}.")
    return sequences[-1 if number is None else numbers.index(number)], numbers


def _usable(stations: list[StackShot], shots: tuple[int, int] | None) -> list[StackShot]:
    low, high = sorted(shots) if shots else (-np.inf, np.inf)
    return [s for s in stations if low <= s.shot <= high and GroupRows(s.spread).rows.max() >= 0]


def _rig(survey: Survey, spread: Spread, subline: int, stations: list[StackShot]) -> SubLine:
    """As at the line's first shot, but with the longest streamer that any `[[change]]` gave it."""
    rig = layout_of(spread).sublines[subline]
    for station in stations:
        sublines = layout_of(survey.at(station.t_ms).spread or spread).sublines
        streamer, groups = sublines[subline % len(sublines)].streamer, len(GroupRows(station.spread).rows)
        if groups != streamer.channels or subline >= len(sublines):
            raise InputError(
                f"The log has {groups} channels at shot {station.shot}, and the survey file "
                f"{streamer.channels}. Run `fieldqc process` to bring the log up to date."
            )
        if groups > rig.channels:
            rig = replace(rig, streamer=streamer, bins=(spread.cdp_interval_m, spread.cable_cdps))
    return rig


def _require_files(folder: Path, stations: list[StackShot]) -> None:
    if away := [s for s in stations if not (folder / s.path).is_file()]:
        raise InputError(
            f"{folder / away[0].path}: not found. {len(away)} of {len(stations)} records are "
            f"missing, from shot {away[0].shot} to {away[-1].shot}. Put the files back, or choose others "
            "with --shots."
        )


class Opened(NamedTuple):
    sources: list[LineShots]
    empty: list[str]  # the titles of the sources and streamers that have no good shot


def open_sources(
    survey: Survey,
    name: str,
    number: int | None = None,
    shots: tuple[int, int] | None = None,
    source: str | None = None,
    streamer: str | None = None,
) -> Opened:
    """Each source with each streamer, or those named, on the line's latest sequence or that of `number`.

    All its shots, or those between two.
    """
    opened = Opened([], [])
    with open_log(survey.folder.log) as log, log.snapshot():
        sequence, numbers = _sequence(log, name, number)
        assert sequence.run is not None
        settings, shooting = survey.at(run_start_ms(sequence.run)), run_row(log, sequence.run)
        if (spread := settings.spread) is None:
            raise InputError(
                f"{survey.folder.survey_file}: there is no [spread]. Add it, and run `fieldqc process`."
            )
        layout = layout_of(spread)
        for subline in layout.chosen(source, streamer):
            run = sub_run(sequence.run, subline)
            if not (stations := _usable(log.rows(STATIONS, *run_places(run)), shots)):
                opened.empty.append(
                    f"{sequence.line}, sequence {sequence.sequence}{layout.title_suffix(subline)}"
                )
                continue
            _require_files(survey.folder.path, stations)
            interval_ms, samples = time_axis(stations)
            recipe = Recipe.of(settings.stack, spread, interval_ms)
            line = Line(
                _rig(survey, spread, subline, stations),
                recipe.mutes,
                recipe.low_hz,
                recipe.high_hz,
                tuple(velocity_functions(log, run)),
                recorded_channels=tuple((_seismic_rows(stations[0], spread) + 1).tolist()),
                record_ms=samples * interval_ms,
            )
            placed = [
                (cdp_of(row.place), row.easting_m, row.northing_m)
                for row in log.rows(CDP_POSITIONS, *run_places(run))
            ]
            cdps = np.array(_cdps(stations, line))
            opened.sources.append(
                LineShots(
                    survey=survey,
                    spread=spread,
                    name=sequence.line,
                    sequence=sequence.sequence,
                    run=sequence.run,
                    subline=subline,
                    sequences=numbers,
                    line=line,
                    stations=tuple(stations),
                    interval_ms=interval_ms,
                    samples=samples,
                    placed=np.array(placed, float).reshape(-1, 3).T,
                    points=shots_at(log, sequence.run, cdps),
                    tides_ms=tide_ms(log, run, cdps),
                )
            )
    if not opened.sources:
        points = f"{shooting.first_shot} to {shooting.last_shot}"
        raise InputError(f"None of the shots asked for is fit to stack. The sequence runs from {points}.")
    return opened


def open_source(
    survey: Survey,
    name: str,
    number: int | None = None,
    source: str | None = None,
    streamer: str | None = None,
) -> LineShots:
    """The first that has a good shot."""
    return open_sources(survey, name, number, None, source, streamer).sources[0]
