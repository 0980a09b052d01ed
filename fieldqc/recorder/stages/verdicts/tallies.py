"""For each sequence: the findings that someone should look at, and each limit's measurement."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import groupby

from fieldqc.log.places import RUN_PLACES, place, run_at
from fieldqc.log.tables.findings import FINDINGS
from fieldqc.log.tables.shots import SEQUENCES, Sequence
from fieldqc.log.tables.verdicts import (
    GAUGE_PARTS,
    GAUGES,
    LIMIT_RESULTS,
    TALLIES,
    TALLY_PARTS,
    Gauge,
    GaugePart,
    LimitResult,
    Tally,
    TallyPart,
)
from fieldqc.recorder.gauges import summed_up
from fieldqc.recorder.stage import ALWAYS, Job, Reach, Reads, Stage, driver
from fieldqc.rules.checks import wants_a_look
from fieldqc.survey import Survey
from fieldqc.times import MINUTE_MS, is_timed


def stages(survey: Survey) -> list[Stage]:
    reads: Reads = {FINDINGS: driver(), SEQUENCES: Reach(before=ALWAYS)}
    gauged: Reads = {GAUGES: driver(), SEQUENCES: Reach(before=ALWAYS)}
    return [
        Stage("tally parts", _parts, 30 * MINUTE_MS, reads, (TALLY_PARTS,)),
        Stage("tallies", _tally, RUN_PLACES, {TALLY_PARTS: driver()}, (TALLIES,), axis="place"),
        Stage("limit parts", _gauge_parts, 30 * MINUTE_MS, gauged, (GAUGE_PARTS,), rest_s=2),
        Stage("limits", _limits, RUN_PLACES, {GAUGE_PARTS: driver()}, (LIMIT_RESULTS,), axis="place"),
    ]


def _sequences(job: Job) -> list[Sequence]:
    return [*job.latest(SEQUENCES, 1, job.start), *job.own(SEQUENCES)]


def _parts(job: Job) -> None:
    findings = [f for f in job.own(FINDINGS) if wants_a_look(f.kind, f.severity)]
    for sequence in _sequences(job):
        counts: Counter[str] = Counter()
        for finding in findings:
            if is_timed(sequence.t_ms) and not is_timed(finding.t_ms):
                continue  # such as a mistyped line of the operator's log, which is of no sequence
            began = finding.t_ms >= sequence.t_ms
            if (finding.end_ms or finding.t_ms) >= sequence.t_ms and finding.t_ms <= (
                sequence.end_ms or job.end
            ):
                counts[finding.kind] += not (finding.continues and began)
        key = place(run_at(sequence.t_ms), 0)
        job.write(TALLY_PARTS, [TallyPart(key, sequence.t_ms, kind, count) for kind, count in counts.items()])


def _tally(job: Job) -> None:
    parts = job.own(TALLY_PARTS)
    counts: Counter[str] = Counter()
    for part in parts:
        counts[part.kind] += part.findings
    job.write(TALLIES, [Tally(parts[0].sequence_ms, json.dumps(counts, sort_keys=True))])


def _worst_of(rows: Iterable[Gauge | GaugePart]) -> Iterator[tuple[str, float, bool, float]]:
    """Each limit's key, its value, whether that is over, and what is allowed."""
    for key, group in groupby(sorted(rows, key=lambda row: row.key), lambda row: row.key):
        every = list(group)
        over = [row for row in every if row.over]
        yield (
            key,
            summed_up(key, [row.value for row in over or every], bool(over)),
            bool(over),
            (over or every)[-1].allowed,
        )


def _gauge_parts(job: Job) -> None:
    gauges = job.own(GAUGES)
    for s in _sequences(job):
        during = (row for row in gauges if row.end_ms >= s.t_ms and row.t_ms <= (s.end_ms or job.end))
        job.write(
            GAUGE_PARTS, [GaugePart(place(run_at(s.t_ms), 0), s.t_ms, *each) for each in _worst_of(during)]
        )


def _limits(job: Job) -> None:
    parts = job.own(GAUGE_PARTS)
    for key, value, over, allowed in _worst_of(parts):
        job.write(LIMIT_RESULTS, [LimitResult(parts[0].sequence_ms, key, value, allowed, over)])
