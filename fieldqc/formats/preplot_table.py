"""Planned lines from a table with a row for each line, or for each point."""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path

from fieldqc.errors import InputError
from fieldqc.formats.preplot_headings import columns_of, heading_of, is_header, is_subheading, sides_of
from fieldqc.formats.text import number, read_table
from fieldqc.formats.typed_numbers import angle_deg, decimal_mark, grouped_number
from fieldqc.formats.waypoints import PreplotLine, Waypoint

_EXAMPLE = "line,shot,easting,northing or line,start_easting,start_northing,end_easting,end_northing"
_AXES = "easting", "northing", "latitude", "longitude"
_SUMMARY = re.compile(
    r"(?i)((grand|sub)[ -]?)?(totals?|totale|totaal|sum|summe|gesamt|toplam|average|mean)\b.*"
)


@dataclass
class _Block:
    """A row of headings, and the rows under it by their line numbers."""

    line_number: int
    headings: list[str]
    rows: dict[int, list[str]] = field(default_factory=dict)


def read_preplot_table(path: Path) -> dict[str, PreplotLine]:
    blocks: list[_Block] = []
    for line_number, fields in read_table(path):
        if is_header([heading_of(text) for text in fields[:200]]):
            blocks.append(_Block(line_number, fields))
        elif blocks and not blocks[-1].rows and is_subheading(fields):
            upper = blocks[-1].headings + [""] * len(fields)
            blocks[-1].headings[: len(fields)] = map(_joined, upper, fields)
        elif blocks and re.search(r"\d", "".join(fields)):  # a row with no number is a title
            blocks[-1].rows[line_number] = fields
    if not blocks:
        raise InputError(f"{path}: no row of headings was found. Begin with {_EXAMPLE}.")
    lines: dict[str, PreplotLine] = {}
    for block in blocks:
        line_number = block.line_number
        try:
            table = _Table(block)
            for line_number in block.rows:
                table.add(lines, block.rows[line_number])
        except ValueError as error:
            raise InputError(f"{path}, line {line_number}: {error}.") from None
    return lines


def _joined(upper: str, lower: str) -> str:
    both = f"{upper} {lower}"
    return upper if heading_of(upper).name and not heading_of(both).name and not _is_position(upper) else both


def _is_position(heading: str) -> bool:
    return heading_of(heading).name.endswith(_AXES)


class _Table:
    def __init__(self, block: _Block) -> None:
        headings, self._width = [heading_of(text) for text in block.headings], len(block.headings)
        if not is_header(headings):
            raise ValueError("a unit under the headings is not known. Give m, km, ft, US ft or deg")
        named = next(index for index, heading in enumerate(headings) if heading.name == "line")
        rows = [
            row
            for row in block.rows.values()
            if not any(row[self._width :])
            and named < len(row)
            and row[named]
            and not _SUMMARY.match(row[named])
        ]
        self._columns = columns_of(headings, rows)
        numeric = [cell for name, column in self._columns.items() if name != "line" for cell in column.cells]
        self._decimal = decimal_mark(row[cell] for row in rows for cell in numeric if cell < len(row))
        units = {c.unit for name, c in self._columns.items() if name.endswith(_AXES[:2])} - {None}
        if len(units) > 1:
            raise ValueError("the coordinates are in more than one unit. Give them all in one")
        self._unit = next(iter(units), None)
        self._prefix = "start_" if {"start_easting", "start_latitude"} & set(self._columns) else ""
        self._earlier: list[Waypoint] = []  # each row's first point
        self._summed = 0  # of those, by the last subtotal

    def add(self, lines: dict[str, PreplotLine], fields: list[str]) -> None:
        row = fields + [""] * self._width
        name = row[self._columns["line"].cells[0]]
        if (not name or _SUMMARY.match(name)) and self._is_summary(row, name):
            self._summed = len(self._earlier)
            return
        if any(fields[self._width :]):
            raise ValueError(
                f"{len(fields)} fields under {self._width} headings. If its numbers have commas or blanks in "
                "them, save the table with semicolons between the fields"
            )
        if not name:
            raise ValueError("the line has no name. Name it in every row")
        line = lines.setdefault(name, PreplotLine(unit=self._unit))
        if line.unit != self._unit:
            raise ValueError(f"line {name} is in two units. Give it in one")
        if self._prefix and line.points:
            raise ValueError(f"line {name} is listed twice. For a dogleg, give a row for each point")
        if self._prefix:
            points = [self._point(row, "start_", "first_shot"), self._point(row, "end_", "last_shot")]
        else:
            points = [
                self._point(row, "", "shot" if "shot" in self._columns or line.points else "first_shot")
            ]
        line.points += points
        line.increment = self._value(row, "increment") or line.increment
        self._earlier.append(points[0])

    def _is_summary(self, row: list[str], name: str) -> bool:
        """A spreadsheet's total or mean. Total is a company too, so a line may have that name."""
        axes = [axis for axis in _AXES if self._prefix + axis in self._columns][:2]
        texts = [row[self._columns[self._prefix + axis].cells[0]] for axis in axes]
        letters = [row[c.hemisphere] for c in self._columns.values() if c.hemisphere is not None]
        if not any(re.search(r"\d", text) for text in texts) or (name and not all(texts + letters)):
            return True
        try:
            values = [number(t) if sides_of(axes[0]) else grouped_number(t, self._decimal) for t in texts]
        except ValueError:
            return False
        for points in self._earlier, self._earlier[self._summed :]:
            sums = [math.fsum(getattr(point, axis) or 0 for point in points) for axis in axes]
            if not points or (len(points) == 1 and not self._prefix):
                continue
            shares = (1, len(points)) if name.lower().startswith(("average", "mean")) else (1,)
            if any(
                all(math.isclose(v * n, s, rel_tol=1e-5) for v, s in zip(values, sums, strict=True))
                for n in shares
            ):
                return True
        return False

    def _value(self, row: list[str], name: str) -> float | None:
        if (column := self._columns.get(name)) is None or not any(row[cell] for cell in column.cells):
            return None
        text = " ".join(row[cell] for cell in column.cells).strip()
        try:
            if not (sides := sides_of(name)):
                return grouped_number(text, self._decimal, whole=name.endswith("shot"))
            parts = [row[cell] for cell in column.cells]
            if any(not part and not re.search("[.,]", "".join(parts[:n])) for n, part in enumerate(parts)):
                raise ValueError("a part of the angle is empty. Put 0 there, if that is meant")
            if column.hemisphere is not None and not row[column.hemisphere]:
                raise ValueError("the hemisphere is empty. Give it in every row")
            return angle_deg(
                text if column.hemisphere is None else f"{text} {row[column.hemisphere].upper()}",
                sides,
                column.side,
            )
        except ValueError as error:
            remedy = "" if ". " in str(error) else ". Correct it, and give any unit in the heading"
            raise ValueError(f"under {name}, {error}{remedy}") from None

    def _point(self, row: list[str], prefix: str, shot: str) -> Waypoint:
        found = Waypoint(self._value(row, shot), *(self._value(row, prefix + axis) for axis in _AXES))
        if None in found[1:3] and None in found[3:5]:
            raise ValueError("a position is missing. Complete the row, or put # before it")
        if found.shot is not None and found.shot % 1:
            raise ValueError(f"shot point {found.shot:g} is not a whole number. Correct it")
        return found
