"""A package while it is being written: its files' names, what each holds, and what the shore should know."""

import zlib
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from pathlib import Path

from fieldqc.folder import safe_name
from fieldqc.log.queries.sequences import SequenceSummary
from fieldqc.log.reader import Log
from fieldqc.survey import Survey

# The files at a package's top all have one of these endings or names, which a line's folder must avoid.
_TOP_ENDINGS = (".db", ".toml", ".json", ".txt", ".csv", ".gpkg", ".m77t", ".h77t", "sha256sums")


@dataclass
class Draft:
    log: Log  # a copy, which nothing else writes to
    survey: Survey  # the settings that the log was computed with
    root: Path
    described: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def add(self, name: str, description: str) -> Path:
        """Where to write a file. If none is written there, the package does without it."""
        self.described[name] = description
        path = self.root / name
        path.parent.mkdir(parents=True, exist_ok=True)
        return path

    def tell(self, note: str) -> None:
        """Once, however many files it is true of."""
        if note not in self.notes:
            self.notes.append(note)

    def written(self) -> dict[str, str]:
        return {name: text for name, text in self.described.items() if (self.root / name).exists()}


@dataclass(frozen=True)
class Slot:
    """A sequence's place in the package."""

    sailed: SequenceSummary
    run: int
    first_ms: int  # its first shot, whose settings it keeps
    folder: str
    latest: bool

    def name(self, stem: str, suffix: str, numbered: bool = False) -> str:
        number = "" if self.latest and not numbered else f"-seq{self.sailed.sequence:03}"
        return f"{self.folder}/{stem}{number}{suffix}"

    @property
    def title(self) -> str:
        return f"Line {self.sailed.line}, sequence {self.sailed.sequence}"


def line_folders(lines: Iterable[str]) -> dict[str, str]:
    """Names that differ even on a disk that ignores letter case. Of two alike, the first keeps its own."""
    folders: dict[str, str] = {}
    taken: set[str] = set()
    for line in dict.fromkeys(lines):
        name = safe_name(line)
        while name.upper().casefold() in taken or name.casefold().endswith(_TOP_ENDINGS):
            name = f"{name}-{zlib.crc32(line.encode(errors='replace')):08x}"
        taken.add(name.upper().casefold())
        folders[line] = name
    return folders


def slots_of(every: list[SequenceSummary], wanted: Collection[int], stacked: Collection[int]) -> list[Slot]:
    """For the `wanted` runs. A line's latest is its last with a stack: a noise test does not displace it."""
    shot = [(sailed, sailed.run) for sailed in every if sailed.run]
    folders = line_folders(sailed.line for sailed, _ in shot)
    shot = [(sailed, run) for sailed, run in shot if run.run in wanted]
    latest = {sailed.line: run for sailed, run in sorted(shot, key=lambda pair: pair[1].run in stacked)}
    return [Slot(s, run.run, run.t_ms, folders[s.line], latest[s.line] == run) for s, run in shot]
