"""Numbering the passes along lines, and the runs of shots, through the survey."""

from fieldqc.log.table import HIGHEST_KEY
from fieldqc.log.tables.navigation import PASS_EDGES, PassEdge
from fieldqc.log.tables.shots import RUNS, SEQUENCES, Run, Sequence
from fieldqc.recorder.stage import WHOLE, Job, Stage
from fieldqc.survey import Survey
from fieldqc.times import is_timed

_OPEN = HIGHEST_KEY  # the end of a pass that has not ended


def stages(survey: Survey) -> list[Stage]:
    return [Stage("sequences", _sequences, None, {PASS_EDGES: WHOLE, RUNS: WHOLE}, (SEQUENCES,))]


def _sequences(job: Job) -> None:
    job.write(SEQUENCES, number_sequences(job.rows(PASS_EDGES), job.rows(RUNS)))


def number_sequences(edges: list[PassEdge], runs: list[Run]) -> list[Sequence]:
    """A run takes over the passes that it overlaps, and keeps its own name for the line."""
    spans: list[tuple[int, int, str, int | None]] = [(r.t_ms, r.end_ms, r.line, r.run) for r in runs]
    bare, first = [], 0
    for start_ms, end_ms, line in _passes(edges):
        while first < len(runs) and runs[first].end_ms < start_ms:
            first += 1
        beyond = first
        while beyond < len(runs) and is_timed(runs[beyond].t_ms) and runs[beyond].t_ms <= end_ms:
            beyond += 1
        if beyond == first:
            bare.append((start_ms, end_ms, line, None))
            continue
        since_ms, until_ms, name, run = spans[first]
        spans[first] = min(since_ms, start_ms), until_ms, name, run
        since_ms, until_ms, name, run = spans[beyond - 1]
        spans[beyond - 1] = since_ms, max(until_ms, end_ms), name, run
    # Lines with no times can only go by name.
    ordered = sorted(
        [*spans, *bare], key=lambda span: ("", span[0]) if is_timed(span[0]) else (span[2], span[0])
    )
    return [
        Sequence(start_ms, None if end_ms == _OPEN else end_ms, number, line, run)
        for number, (start_ms, end_ms, line, run) in enumerate(ordered, 1)
    ]


def _passes(edges: list[PassEdge]) -> list[tuple[int, int, str]]:
    passes: list[tuple[int, int, str]] = []
    for edge in sorted(edges, key=lambda edge: (edge.t_ms, edge.entering)):
        if passes and passes[-1][1] == _OPEN:
            passes[-1] = passes[-1][0], edge.t_ms - edge.entering, passes[-1][2]
        if edge.entering:
            passes.append((edge.t_ms, _OPEN, edge.line))
    return passes
