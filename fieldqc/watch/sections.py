"""The sections that a line has: the two made live, and any that `fieldqc reprocess` wrote."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fieldqc.errors import InputError
from fieldqc.folder import Folder
from fieldqc.formats.segy_section import is_in_depth
from fieldqc.formats.segy_write import Section
from fieldqc.log.places import run_places
from fieldqc.log.queries.geometry import stacked_on
from fieldqc.log.queries.sequences import run_row
from fieldqc.log.queries.stack import near_trace_section, stack_section
from fieldqc.log.reader import Log
from fieldqc.log.tables.geometry import WATER_LEVELS
from fieldqc.log.tables.stack import NEAR_TRACES as NEAR_TRACE_ROWS
from fieldqc.log.tables.stack import STACK_BLOCKS
from fieldqc.watch.reprocessed import reprocessed, sections_in
from fieldqc.watch.scene import Scene
from fieldqc.watch.traces import Traces, section_traces


@dataclass(frozen=True)
class Kind:
    title: str
    path: Path | None = None  # of a reprocessed one
    made_ns: int = 0
    in_depth: bool = False

    @property
    def along(self) -> str:
        return "ping" if self == PROFILE else "CDP"

    @property
    def unit(self) -> str:
        return "m" if self.in_depth else "s"


STACK, NEAR_TRACES, PROFILE = Kind("Brute stack"), Kind("Near traces"), Kind("Section")


def kinds_of(_: Log, folder: Folder, run: int, history_saved_at: int | None) -> list[Kind]:
    results = reprocessed(folder).get(run)
    files = sections_in(results) if results else {}
    return [
        STACK,
        NEAR_TRACES,
        *(
            Kind(f"Reprocessed: {name}", path, path.stat().st_mtime_ns, is_in_depth(path))
            for name, path in files.items()
        ),
    ]


def _read_file(path: Path, cdps: range | None, most_traces: int) -> Section | None:
    import segyio

    try:
        with segyio.open(str(path), ignore_geometry=True) as file:
            field = segyio.TraceField
            numbers = file.attributes(field.CDP)[:]
            rows = (
                np.flatnonzero((numbers >= cdps.start) & (numbers < cdps.stop))
                if cdps
                else np.arange(len(numbers))
            )
            if not len(rows):
                return None
            wanted = slice(int(rows[0]), int(rows[-1]) + 1, -(-len(rows) // most_traces))
            fold = file.attributes(field.NStackedTraces)[wanted]
            interval = file.bin[segyio.BinField.Interval] % 65536 / 1000
            return Section(file.trace.raw[wanted], interval, numbers[wanted].astype(np.int64), fold=fold)
    except (OSError, RuntimeError) as error:
        raise InputError(f"{path}: cannot be read ({error}). `fieldqc reprocess` makes it again.") from None


def read_section(log: Log, run: int, kind: Kind, cdps: range | None, most_traces: int) -> Section | None:
    if kind.path:
        return _read_file(kind.path, cdps, most_traces)
    return (near_trace_section if kind == NEAR_TRACES else stack_section)(log, run, cdps, most_traces)


def kinds_on(scene: Scene) -> list[Kind]:
    saved_at = scene.folder.saved_at(scene.folder.history_log.name)
    if scene.is_profile:
        return [PROFILE]
    return scene.ask(kinds_of, scene.folder, scene.stacked_run, saved_at, once=True)


def section_on_screen(
    log: Log, run: int, kind: Kind, cdps: range | None, most_traces: int, levelled: bool
) -> tuple[Section, Traces] | None:
    section = read_section(log, run, kind, cdps, most_traces)
    return (
        (section, section_traces(section, levelled and kind != PROFILE, 1.0 if kind.in_depth else 1e-3))
        if section
        else None
    )


def edition_of(scene: Scene, kind: Kind) -> int:
    """Differs whenever a section of this kind may have changed."""
    names = {NEAR_TRACE_ROWS.name} if kind == NEAR_TRACES else {STACK_BLOCKS.name, WATER_LEVELS.name}
    scene.memory.note(names)
    return kind.made_ns // 1_000_000 or sum(scene.snapshot.revisions.get(name, 0) for name in names)


def made_on(log: Log, run: int) -> str:
    """The geometry of a run's stack, and whether the tide is taken off."""
    tide = ", tide off" if log.any(WATER_LEVELS, *run_places(run_row(log, run).run)) else ""
    return f"{stacked_on(log, run)} geometry{tide}"
