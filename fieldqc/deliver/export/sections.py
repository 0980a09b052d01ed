"""Each sequence's brute stack as SEG-Y."""

from pathlib import Path

from fieldqc.folder import safe_name, whole_file
from fieldqc.formats.segy_write import append_section, write_section
from fieldqc.log.queries.sequences import sequences
from fieldqc.log.queries.stack import stack_cdps, stack_parts
from fieldqc.log.reader import Log


def write_stacks(log: Log, out: Path) -> list[Path]:
    stacked = [(s, s.run.run) for s in sequences(log) if s.run and stack_cdps(log, s.run.run)]
    latest = {sailed.line: sailed.sequence for sailed, _ in stacked}
    written = []
    for sailed, run in stacked:
        earlier = "" if latest[sailed.line] == sailed.sequence else f"-seq{sailed.sequence:03}"
        written.append(out / safe_name(sailed.line) / f"stack{earlier}.sgy")
        with whole_file(written[-1]) as partial:
            parts = stack_parts(log, run)
            write_section(partial, next(parts), [f"Line {sailed.line}, sequence {sailed.sequence}"])
            for part in parts:
                append_section(partial, part)
    return written
