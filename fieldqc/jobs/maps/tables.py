"""Points and profiles from tables that people saved, and results as tables."""

import csv
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from fieldqc.arrays import Floats
from fieldqc.deliver.export.tables import as_text
from fieldqc.errors import InputError
from fieldqc.fields.maps.grid import QUANTITIES, UNKNOWN, Points, Profile, Quantity
from fieldqc.folder import whole_file
from fieldqc.formats.text import NO_VALUE, TWO_WAYS, number, read_table

_BY_COLUMN = {quantity.name: quantity for quantity in QUANTITIES.values()}
_GRAVITY = Quantity("gravity_mgal", "Gravity anomaly", "mGal")
_ALIASES = {"easting": "easting_m", "northing": "northing_m", "distance": "distance_m"}
_ANGLES = {"latitude", "longitude", "lat", "lon", "long"}
_DUMMIES = (-9999.0, -99999.0, 99999.0, -999.25)
_SMALLEST_AREA_M = 20.0


def _key(title: str) -> str:
    key = re.sub(r"[\W_]+", "_", title.lower()).strip("_")
    return _ALIASES.get(key, key)


class Sheet:
    """A table with a row of titles, in any order and letter case, under any preamble."""

    def __init__(self, path: Path, leading: Sequence[str], example: str) -> None:
        self.path, self._example = path, example
        rows = [(n, fields, [_key(field) for field in fields]) for n, fields in read_table(path)]
        head = next((at for at, row in enumerate(rows) if set(leading) <= set(row[2])), None)
        if head is None:
            if any(_ANGLES & {key.removesuffix("_deg") for key in row[2]} for row in rows[:20]):
                raise InputError(
                    f"{path}: positions are in degrees, and metres are needed. Project them, and title "
                    f"the columns {example}."
                )
            raise InputError(
                f"{path}: no row of titles has {' and '.join(leading)}. Begin it with {example}."
            )
        self.titles = rows[head][2]
        self._rows = [(n, fields) for n, fields, keys in rows[head + 1 :] if keys != self.titles]
        for n, fields in self._rows:
            if any(fields[len(self.titles) :]):
                raise InputError(
                    f"{path}, line {n}: {len(fields)} values under {len(self.titles)} titles. Write decimals "
                    "with a point and no separator between thousands, or separate values by semicolons."
                )

    def first_of(self, names: Sequence[str]) -> str:
        if name := next((name for name in names if name in self.titles), None):
            return name
        raise InputError(
            f"{self.path}: no column is titled {' or '.join(names)}. Begin with {self._example}."
        )

    def cells(self, name: str) -> list[tuple[int, str]]:
        """Each row's line number, and its text under a title."""
        if self.titles.count(name) > 1:
            raise InputError(f"{self.path}: two columns are titled {name}. Remove or rename one.")
        at = self.titles.index(name)
        return [(n, fields[at] if at < len(fields) else "") for n, fields in self._rows]

    def column(self, name: str) -> Floats:
        """NaN where a cell is empty or holds a no-data mark."""
        cells = self.cells(name)
        self._refuse_thousands(name, cells)
        values = np.full(len(cells), np.nan)
        for row, (n, cell) in enumerate(cells):
            if cell.lower() not in NO_VALUE:
                try:
                    values[row] = number(cell)
                except ValueError as error:
                    raise InputError(
                        f"{self.path}, line {n}: {name}: {error}. Give a plain number, or leave it empty."
                    ) from None
        return np.where(np.abs(values) < 1e29, values, np.nan)

    def _refuse_thousands(self, name: str, cells: list[tuple[int, str]]) -> None:
        """1,250 is always in doubt. So is 1.250 beside decimal commas, or beside larger whole numbers."""
        marked = [(n, cell) for n, cell in cells if "," in cell or "." in cell]
        if not marked or not all(TWO_WAYS.fullmatch(cell) for _, cell in marked):
            return
        commas = any("," in field for _, fields in self._rows for field in fields)
        largest = max(abs(number(cell)) for _, cell in marked)
        if commas or any(
            cell.isdecimal() and len(cell) == 3 and int(cell) > 2 * largest for _, cell in cells
        ):
            raise InputError(
                f"{self.path}, line {marked[0][0]}: {name} {marked[0][1]!r} may have decimals or thousands. "
                "Use one decimal mark throughout, and no separator between thousands."
            )

    def values(self, name: str) -> Floats:
        values = self.column(name)
        return np.where(np.isin(values, _DUMMIES), np.nan, values)

    def whole(self, columns: Sequence[Floats], notes: list[str]) -> np.ndarray:
        """Which rows have all of these."""
        good = np.isfinite(columns).all(axis=0)
        if not good.all():
            first = self._rows[int(np.argmin(good))][0]
            notes.append(
                f"{self.path}: rows left out because they have no value: {(~good).sum()}, from line {first}."
            )
        return np.asarray(good)


def looks_like_degrees(easting: Floats, northing: Floats, spacing_m: float = 0.0) -> bool:
    """No survey in metres is so small and so near its grid's origin."""
    if not len(easting) or max(np.abs(easting).max(), np.abs(northing).max()) > 360:
        return False
    return bool(max(np.ptp(easting), np.ptp(northing)) < max(_SMALLEST_AREA_M, 2 * spacing_m))


def read_points(
    path: Path, quantity: Quantity | None, spacing_m: float, notes: list[str]
) -> tuple[Points, Quantity]:
    sheet = Sheet(path, ("easting_m", "northing_m"), "easting_m,northing_m,value")
    name = sheet.first_of([quantity.name, "value"] if quantity else ["value", *_BY_COLUMN])
    columns = sheet.column("easting_m"), sheet.column("northing_m"), sheet.values(name)
    good = sheet.whole(columns, notes)
    points = Points(*(column[good] for column in columns))
    if good.sum() > 2 and looks_like_degrees(points.easting_m, points.northing_m, spacing_m):
        raise InputError(
            f"{path}: positions such as {points.easting_m[0]:g}, {points.northing_m[0]:g} look like degrees, "
            "and metres are needed. Project them to a map grid, such as a UTM zone."
        )
    return points, quantity or _BY_COLUMN.get(name, UNKNOWN)


def read_profile(path: Path, wanted: Sequence[Quantity], notes: list[str]) -> Profile:
    """Of the first wanted quantity that has a column; a column titled `value` is taken as the first."""
    options = {quantity.name: quantity for quantity in wanted}
    if any(quantity.unit == _GRAVITY.unit for quantity in wanted):
        options[_GRAVITY.name] = options["anomaly_mgal"] = _GRAVITY
    sheet = Sheet(path, ("distance_m",), f"distance_m,{wanted[0].name}")
    name = sheet.first_of([*options, "value"])
    distance_m, values = sheet.column("distance_m"), sheet.values(name)
    rows = np.flatnonzero(sheet.whole([distance_m, values], notes))
    rows = rows[np.argsort(distance_m[rows], kind="stable")]
    if len(rows) < 3:
        raise InputError(f"{path}: too few points: {len(rows)} with a distance and a value. Add more.")
    if (length := np.ptp(distance_m[rows])) < _SMALLEST_AREA_M:
        raise InputError(
            f"{path}: distance_m spans only {length:g}, which looks like degrees or kilometres. Give metres."
        )
    seabed_m = None
    if relief := next((title for title in ("depth_m", "height_m") if title in sheet.titles), None):
        seabed_m = sheet.values(relief)[rows] * (1 if relief == "depth_m" else -1)
    return Profile(distance_m[rows], values[rows], options.get(name, wanted[0]), seabed_m)


def write_table(path: Path, columns: Mapping[str, np.ndarray]) -> None:
    with whole_file(path) as partial, partial.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(_cell, columns))
        for row in zip(*columns.values(), strict=True):
            writer.writerow(map(_cell, row))


def _cell(value: float | str) -> str:
    if isinstance(value, str):
        return as_text(value)
    return "" if np.isnan(value) else f"{value:.9g}"
