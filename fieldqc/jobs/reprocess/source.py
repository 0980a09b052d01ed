"""One sequence of a line as the flow's input: its good shots, its velocities and its CDPs' places."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fieldqc.arrays import Bools, Floats, Ints
from fieldqc.errors import InputError
from fieldqc.flow.recipe import nearest
from fieldqc.flow.step import State
from fieldqc.flow.traces import Line, Traces
from fieldqc.folder import safe_name
from fieldqc.formats import records
from fieldqc.log.places import cdp_of, run_places, run_start_ms
from fieldqc.log.queries.gathers import ShotSlice, time_axis
from fieldqc.log.queries.sequences import run_row
from fieldqc.log.queries.velocities import velocity_functions
from fieldqc.log.reader import Log, open_log
from fieldqc.log.tables.shots import CDP_POSITIONS, SEQUENCES, STATIONS, Run, Sequence, StackShot
from fieldqc.rules.layout import GroupRows, seismic_rows, subline_of
from fieldqc.seismic.filters import resample
from fieldqc.seismic.recipe import Recipe
from fieldqc.settings.spread import Spread
from fieldqc.survey import Survey


@dataclass(frozen=True)
class LineShots:
    """All that is needed of the log, read at one moment, so that the recorder may go on writing."""

    survey: Survey
    spread: Spread
    name: str
    sequence: int
    run: int
    sequences: tuple[int, ...]  # all of this line that have good shots
    line: Line
    stations: tuple[StackShot, ...]
    interval_ms: float
    samples: int
    placed: Floats  # rows of CDP, easting and northing
    shooting: Run

    @property
    def title(self) -> str:
        return f"{self.name}, sequence {self.sequence}"

    @property
    def cdps(self) -> range:
        return range(
            cdp_of(self.stations[0].place) - self.spread.channels + 1, cdp_of(self.stations[-1].place) + 1
        )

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
        return self.shooting.shots_at(cdps)

    def read(self, stations: Iterable[StackShot]) -> Iterator[Traces]:
        """Near trace first, with the traces that the log leaves out dead."""
        spread, ranks = self.spread, np.arange(self.spread.channels)
        for station in stations:
            near_cdp = cdp_of(station.place)
            share = ShotSlice.of(station, near_cdp - spread.channels + 1, near_cdp + 1)
            recorded, _ = share.read(self.survey.folder.path)
            samples = resample(
                recorded[::-1], station.interval_ms, station.delay_ms, self.interval_ms, self.samples
            )
            headers = (
                near_cdp - ranks,
                share.offsets_m(spread)[::-1],
                np.full_like(ranks, station.shot),
                _channels(station, spread),
            )
            yield Traces(samples, self.interval_ms, spread.group_interval_m, *headers, np.ones_like(ranks))


def _channels(station: StackShot, spread: Spread) -> Ints:
    """Each group's channel, counted as the recorder does: with the auxiliary traces."""
    flagged = records.Layout.parse(station.layout).auxiliary
    return subline_of(spread).rows(seismic_rows(spread, station.traces, flagged)) + 1


def _shot_sequences(log: Log, name: str) -> list[Sequence]:
    shot = [s for s in log.rows(SEQUENCES) if s.run is not None and log.any(STATIONS, *run_places(s.run))]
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


def _usable(stations: list[StackShot], spread: Spread, shots: tuple[int, int] | None) -> list[StackShot]:
    if spread.is_binned:
        raise InputError(
            "The flow needs evenly spaced shots and groups, and this [spread] has none. Export the line, "
            "and give the line's stack.sgy to `fieldqc reprocess`."
        )
    low, high = sorted(shots) if shots else (-np.inf, np.inf)
    groups = (GroupRows(station.spread).rows for station in stations)
    usable = []
    for station, rows in zip(stations, groups, strict=True):
        if len(rows) != spread.channels:
            raise InputError(
                f"The log has {len(rows)} channels at shot {station.shot}, and the survey file "
                f"{spread.channels}. Run `fieldqc process` to bring the log up to date."
            )
        if low <= station.shot <= high and rows.max() >= 0:
            usable.append(station)
    if not usable:
        points = f"{stations[0].shot} to {stations[-1].shot}"
        raise InputError(f"None of the shots asked for is fit to stack. The sequence runs from {points}.")
    return usable


def open_source(
    survey: Survey, name: str, number: int | None = None, shots: tuple[int, int] | None = None
) -> LineShots:
    """The line's latest sequence, or that with the given number; all its shots, or those between two."""
    with open_log(survey.folder.log) as log, log.snapshot():
        sequences = _shot_sequences(log, name)
        numbers = tuple(sequence.sequence for sequence in sequences)
        if number is not None and number not in numbers:
            raise InputError(
                f"Line {name} has no sequence {number}. Use one of: {', '.join(map(str, numbers))}."
            )
        sequence = sequences[-1 if number is None else numbers.index(number)]
        run = sequence.run
        assert run is not None
        stations = log.rows(STATIONS, *run_places(run))
        shooting = run_row(log, run)
        functions = tuple(velocity_functions(log, run))
        placed = [
            (cdp_of(row.place), row.easting_m, row.northing_m)
            for row in log.rows(CDP_POSITIONS, *run_places(run))
        ]
    settings = survey.at(run_start_ms(run))
    if (spread := settings.spread) is None:
        raise InputError(
            f"{survey.folder.survey_file}: there is no [spread]. Add it, and run `fieldqc process`."
        )
    stations = _usable(stations, spread, shots)
    if away := [s for s in stations if not (survey.folder.path / s.path).is_file()]:
        raise InputError(
            f"{survey.folder.path / away[0].path}: not found. {len(away)} of {len(stations)} records are "
            f"missing, from shot {away[0].shot} to {away[-1].shot}. Put the files back, or choose others "
            "with --shots."
        )
    interval_ms, samples = time_axis(stations)
    recipe = Recipe.of(settings.stack, spread, interval_ms)
    channels = tuple(_channels(stations[0], spread).tolist())
    return LineShots(
        survey=survey,
        spread=spread,
        name=sequence.line,
        sequence=sequence.sequence,
        run=run,
        sequences=numbers,
        line=Line(
            subline_of(spread),
            recipe.mutes,
            recipe.low_hz,
            recipe.high_hz,
            functions,
            recorded_channels=channels,
        ),
        stations=tuple(stations),
        interval_ms=interval_ms,
        samples=samples,
        placed=np.array(placed, float).reshape(-1, 3).T,
        shooting=shooting,
    )
