"""One ship, sailed again and again with a fault planted each time.

A recorder that is stopped and started again ends with the same rows as one that read everything at once.
So each voyage starts from a copy of a log that already holds the inputs that its fault leaves alone.
"""

import re
import shutil
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fieldqc.bench.faults import Trial
from fieldqc.bench.running import require_no_failure
from fieldqc.folder import Folder
from fieldqc.log.queries.alarms import alarms
from fieldqc.log.reader import Log, open_log
from fieldqc.log.tables.navigation import POSTPLOT
from fieldqc.log.tables.verdicts import LIMIT_RESULTS, VERDICTS
from fieldqc.navigation.geodesy import SIGMAS_AT_95
from fieldqc.recorder.batch import process
from fieldqc.rules.checks import ACCEPT, CHECKS, Effect
from fieldqc.simulator import Chunk, FeedFault, Scenario, Truth, append, chunks, prepare
from fieldqc.simulator.output import log_lines, records
from fieldqc.survey import load_survey

_Files = dict[str, list[Chunk]]
_Taken = tuple[int, ...]  # of each of the healthy ship's files, how many chunks a log holds


class Outcome(NamedTuple):
    warnings: Counter[str]  # by kind; a fault that lasts counts once
    accepted: bool  # every sequence of the line, if the fault broke it
    measured: frozenset[str] = frozenset()  # the limits that do not read "not measured"
    placed: int = 0  # shots
    covered: int = 0  # of those, the ones whose stated error reaches the true source


def outcome_of(folder: Path, truth: Truth) -> Outcome:
    require_no_failure(folder)
    with open_log(Folder.of(folder).log) as log:
        kinds = [alarm.kind for alarm in alarms(log) if not alarm.history]
        return Outcome(
            Counter(kind for kind in kinds if CHECKS[kind].effect is not Effect.NONE),
            {row.verdict for row in log.rows(VERDICTS)} == {ACCEPT},
            frozenset(row.key for row in log.rows(LIMIT_RESULTS)),
            *_coverage(log, truth),
        )


def _coverage(log: Log, truth: Truth) -> tuple[int, int]:
    """Only where the truth is of one source, and the shots have their own times."""
    if truth.scenario.towing or truth.scenario.profiler:
        return 0, 0
    fired = {round(1000 * shot.time_s): shot for shot in truth.shots}
    covered = [
        np.hypot(
            plot.source_easting_m - shot.source_easting_m, plot.source_northing_m - shot.source_northing_m
        )
        <= SIGMAS_AT_95 * (plot.sigma_m or 0)
        for plot in log.rows(POSTPLOT)
        if (shot := fired.get(plot.t_ms))
    ]
    return len(covered), int(np.count_nonzero(covered))


def _by_file(pieces: Iterable[Chunk]) -> _Files:
    files: _Files = defaultdict(list)
    for piece in pieces:
        files[piece.path].append(piece)
    return files


class Voyages:
    """`folder` holds the last voyage, and the copies lie beside it until the next ship sails."""

    def __init__(self, ship: Scenario, place: Path) -> None:
        shutil.rmtree(place, ignore_errors=True)
        self.folder = place / "survey"
        self.truth = prepare(ship, self.folder)
        self._files = _by_file(chunks(self.truth))
        self._copies: dict[_Taken, Path] = {}
        self._keep((0,) * len(self._files))
        self._resume(self._before(self.truth.passes[0].start_s - 1, self._files))

    def healthy(self) -> Outcome:
        self._resume(self._before(0, {}))
        return outcome_of(self.folder, self.truth)

    def sail(self, trial: Trial) -> Outcome:
        changed = self._changed(trial)
        self._resume(self._before(trial.since_s, changed))
        append(self.folder, (piece for pieces in changed.values() for piece in pieces))
        if trial.misstated:
            file, (key, value) = Folder.of(self.folder).survey_file, trial.misstated
            text = re.sub(f"(?m)^{key} = .*$", f"{key} = {value}", file.read_text(encoding="utf-8"))
            file.write_text(text, encoding="utf-8")
        process(load_survey(self.folder))
        return outcome_of(self.folder, self.truth)

    def _changed(self, trial: Trial) -> _Files:
        """The files that the fault touches, from its start on."""
        if not trial.faults:
            return {}
        make = log_lines if isinstance(trial.faults[0], FeedFault) else records
        faulty = Truth(replace(self.truth.scenario, faults=trial.faults))
        return {
            path: pieces
            for path, pieces in _by_file(make(faulty, trial.since_s)).items()
            if pieces != [piece for piece in self._files[path] if piece.time_s >= trial.since_s]
        }

    def _before(self, time_s: float, cut: _Files) -> _Taken:
        """Of the files in `cut`, what comes before this time; and the whole of the others."""
        return tuple(
            sum(piece.time_s < time_s for piece in pieces) if path in cut else len(pieces)
            for path, pieces in self._files.items()
        )

    def _resume(self, wanted: _Taken) -> None:
        """Leave in the folder a log of just these inputs, made from the fullest copy that has no others."""
        start = max((taken for taken in self._copies if np.less_equal(taken, wanted).all()), key=sum)
        shutil.rmtree(self.folder)
        shutil.copytree(self._copies[start], self.folder)
        if start != wanted:
            for pieces, first, beyond in zip(self._files.values(), start, wanted, strict=True):
                append(self.folder, pieces[first:beyond])
            process(load_survey(self.folder))
            self._keep(wanted)

    def _keep(self, taken: _Taken) -> None:
        self._copies[taken] = self.folder.with_name(f"copy-{len(self._copies)}")
        shutil.copytree(self.folder, self._copies[taken])
