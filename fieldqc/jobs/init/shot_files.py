"""Which of a folder's files are the shots, and the glob that takes them and those to come."""

import glob
import re
from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from fieldqc.errors import InputError
from fieldqc.formats.binary_file import open_binary
from fieldqc.formats.records import HeaderPosition, RecordHeader
from fieldqc.formats.segy import text_header
from fieldqc.formats.shotfiles import scan, shot_format
from fieldqc.navigation.projection import pin_grid
from fieldqc.recorder.shot_watch import Watch

_RECORDS_WANTED = 24


@dataclass(frozen=True)
class ShotSet:
    pattern: str
    format: str
    files: list[Path]
    records: list[tuple[Path, RecordHeader]]  # some in a row, of the usual number of channels
    other_channels: list[int]  # that records among them have
    opening: tuple[Path, RecordHeader]  # the first such record of their line

    @property
    def position(self) -> HeaderPosition | None:
        """One from the middle of those in the trace headers."""
        positions = sorted(header.position for _, header in self.records if header.position)
        return positions[len(positions) // 2] if positions else None


def named_grid(shots: ShotSet) -> str | None:
    """An EPSG code, or a UTM zone with its hemisphere on WGS 84, in a SEG-Y text header."""
    if shots.format != "segy":
        return None
    with open_binary(shots.records[0][0]) as file:
        text = " ".join(text_header(file)).upper()
    for code in re.findall(r"EPSG\D{0,8}(\d{4,5})\b", text):
        with suppress(InputError):
            pin_grid(f"EPSG:{code}")  # refuses one that is no map grid
            return f"EPSG:{code}"
    zone = re.search(r"UTM\W*(?:ZONE)?\W*([1-9]|[1-5]\d|60) ?(N|S|NORTH|SOUTH)\b", text)
    if zone and re.search(r"WGS\W?(19)?84", text):
        return f"EPSG:{(32600 if zone[2][0] == 'N' else 32700) + int(zone[1])}"
    return None


def seismic_files(paths: list[Path]) -> list[list[Path]]:
    """In groups whose names differ only in their numbers; a few of each are opened."""
    groups = defaultdict[tuple[Path, str], list[Path]](list)
    for path in paths:
        groups[path.parent, re.sub(r"\d+", "#", path.name)].append(path)
    return [
        group for group in groups.values() if any(map(_format, {group[0], group[-1], group[len(group) // 2]}))
    ]


def _format(path: Path) -> str | None:
    with suppress(InputError):
        return shot_format(path)
    return None


def _records(path: Path) -> tuple[RecordHeader, ...]:
    with suppress(InputError):
        return () if (found := scan(path)).stacked else found.every_record
    return ()


def choose_shots(folder: Path, groups: list[list[Path]], logs: list[Path]) -> ShotSet | None:
    """The most numerous files of one form. No glob takes in one of the `logs`."""
    alike = defaultdict[tuple[int, str, int], list[Path]](list)
    for group in groups:
        records = next(filter(None, map(_records, group[len(group) // 2 :][:3])), ())
        if records:
            channels = Counter(record.channels for record in records).most_common(1)[0][0]
            alike[len(group[0].parts), re.sub(r"\d+", "#", group[0].suffix.lower()), channels] += group
    if not alike:
        return None
    chosen = max(alike.values(), key=lambda paths: (len(paths), paths[0].stat().st_size))
    pattern = _pattern(folder, chosen, by_ending=True)
    if any(map(Watch(folder, pattern).matches, logs)):
        pattern = _pattern(folder, chosen, by_ending=False)
    watch = Watch(folder, pattern)
    files = sorted(path for group in groups for path in group if watch.matches(path))
    # A line's first records are often noise tests and the soft start.
    sample: list[tuple[Path, RecordHeader]] = []
    for path in files[max(len(files) - _RECORDS_WANTED, 0) // 2 :][:_RECORDS_WANTED]:
        if len(sample) < _RECORDS_WANTED:
            records = _records(path)
            sample += [
                (path, r) for r in records[max(len(records) - _RECORDS_WANTED, 0) // 2 :][:_RECORDS_WANTED]
            ]
    if not sample:
        return None
    usual, *others = (count for count, _ in Counter(r.channels for _, r in sample).most_common())
    sample = [(path, record) for path, record in sample if record.channels == usual]
    path = sample[0][0]
    if len(_records(path)) == 1:  # a file a shot, and so a folder a line
        path = next(file for file in files if file.parent == path.parent)
    opening = next(((path, record) for record in _records(path) if record.channels == usual), sample[0])
    return ShotSet(pattern, _format(sample[0][0]) or "segy", files, sample, sorted(others), opening)


def _pattern(folder: Path, paths: list[Path], by_ending: bool) -> str:
    *levels, names = zip(*(path.relative_to(folder).parts for path in paths), strict=True)
    # A folder that is named after a line or a day will have neighbours.
    parts = [
        "*"
        if len(set(level)) > 1 or re.search(r"\d", level[0]) or 0 < depth == len(levels) - 1
        else glob.escape(level[0])
        for depth, level in enumerate(levels)
    ]
    ending = Path(names[0]).suffix
    if by_ending and re.fullmatch(r"\.[A-Za-z]+\d?", ending):
        return "/".join([*parts, f"*{ending}"])
    return "/".join([*parts, "[0-9]*".join(map(glob.escape, re.split(r"\d+", names[0])))])
