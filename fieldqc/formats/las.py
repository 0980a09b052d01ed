"""LAS 1.2 and 2.0 well logs. lasio parses them; here they are turned top down, in metres, and checked."""

import io
import logging
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fieldqc.arrays import Floats
from fieldqc.errors import InputError
from fieldqc.formats.records import FOOT_M
from fieldqc.formats.text import decode, encoding_of, number, read_text

_METRES = dict.fromkeys(("m", "meter", "meters", "metre", "metres"), 1.0)
_LENGTHS_M = _METRES | dict.fromkeys(("f", "ft", "feet", "foot"), FOOT_M)
# Each unit as it is spelt, without case, dots or blanks: the unit that it is turned into, and the factor.
_UNITS = {
    **{f"{us}/{per}": ("us/m", 1 / m) for us in ("us", "usec", "μs") for per, m in _LENGTHS_M.items()},
    **{f"{per}/s": ("m/s", m) for per, m in (_LENGTHS_M | {"km": 1000.0}).items()},
    "uspf": ("us/m", 1 / FOOT_M),
    **dict.fromkeys(("g/c3", "g/cc", "g/cm3", "gm/cc", "g/cm³", "gcc"), ("g/cm3", 1.0)),
    **dict.fromkeys(("k/m3", "kg/m3", "kg/m³"), ("g/cm3", 0.001)),
    **dict.fromkeys(("ohmm", "ohm/m", "ωm"), ("ohm m", 1.0)),
    **dict.fromkeys(("gapi", "api"), ("API", 1.0)),
    **dict.fromkeys(("v/v", "dec", "frac", "fraction", "m3/m3"), ("fraction", 1.0)),
    **dict.fromkeys(("pu", "%"), ("fraction", 0.01)),
    "mv": ("mV", 1.0),
}
# What each log is measured in, and the mnemonics that it goes by, the best first.
LOGS = {
    "sonic": (("us/m", "m/s"), "DT DTCO DTC DTP DT4P DTLN DTL DT24 BATC AC SONIC SON VP"),
    "density": (("g/cm3",), "RHOB RHOZ ZDEN DEN DENS RHO8 RHOM"),
    "resistivity": (("ohm m",), "RT ILD LLD RD RDEP RILD RLLD RESD AT90 RLA5 RES"),
    "gamma": (("API",), "GR ECGR GRC SGR GRD GRS CGR HSGR"),
    "sp": (("mV",), "SP SSP"),
}
_ELEVATIONS = "EKB", "KB", "EDF", "DF"
_USUAL_NULLS = -999.25, -999.0, -9999.0, -99999.0  # files often hold one that their header does not name
_RUN_ON = re.compile(r"(?<=\d)(?=-\d)")


class Curve(NamedTuple):
    """NaN where there is no value. A known unit is converted, so that all wells agree."""

    values: Floats
    unit: str


@dataclass(frozen=True)
class Las:
    path: Path
    well: str
    depth_m: Floats  # rising, from the rotary table
    elevation_m: float | None  # of the rotary table
    curves: dict[str, Curve]  # by mnemonic, in capitals
    warnings: list[str]

    def mnemonic(self, log: str) -> str | None:
        """The best curve that has values, for one of `LOGS`."""
        held = [name for name, curve in self.curves.items() if np.isfinite(curve.values).any()]
        return next((n for usual in LOGS[log][1].split() for n in held if n.split(":")[0] == usual), None)


@dataclass(frozen=True)
class LasSummary:
    well: str | None
    rotary_table_m: float | None
    top_m: float
    base_m: float
    step_m: float
    logs: dict[str, str]
    curves: dict[str, dict[str, Any]]
    warnings: list[str]


def looks_like_las(head: bytes) -> bool:
    encoding, mark = encoding_of(head)
    return bool(re.match(r"(?:[ \t]*(?:#[^\r\n]*)?[\r\n])*[ \t]*~[VvWw]", decode(head[mark:], encoding)))


def _plain(unit: str) -> str:
    return re.sub(r"[\s.*·()\[\]_-]", "", unit.casefold())


def read_las(path: Path) -> Las:
    text = read_text(path).replace("\x1a", "")
    header, rows = _split(path, text)
    las = _header(path, header)
    wrapped = "WRAP" in las.version and str(las.version["WRAP"].value).upper().startswith("Y")
    warnings: list[str] = []
    table = _table(path, rows, len(las.curves), wrapped, warnings)
    null = _item(las, ("NULL",))
    table[np.isin(table, [*_USUAL_NULLS, *([null[0]] if null else [])])] = np.nan
    table = table[np.isfinite(table[:, 0])]
    index, start, stop = las.curves[0], _item(las, ("STRT",)), _item(las, ("STOP",))
    unit = index.unit or (start[1] if start else "")
    if not (unit_m := _LENGTHS_M.get(_plain(unit))):
        raise InputError(
            f"{path}: the first curve, {index.mnemonic}, is in {unit or 'no unit'}, and must be a depth. "
            "Write its unit under ~Curve, as DEPT.M or DEPT.F."
        )
    steps = np.diff(table[:, 0])
    if not steps.any() or (steps.min() < 0 < steps.max()):
        raise InputError(
            f"{path}: {index.mnemonic} does not run steadily down or up the well. Give one pass of two or "
            "more depths, with a value for each curve in each row."
        )
    if stop and abs(stop[0] - table[-1, 0]) > 2 * np.abs(steps).max():
        warnings.append(f"the data end at {table[-1, 0]:g}, and STOP is {stop[0]:g}. Is the file cut short?")
    table = table[np.unique(table[:, 0], return_index=True)[1]]
    curves = {}
    for curve, values in zip(las.curves[1:], table.T[1:], strict=True):
        usual, factor = _UNITS.get(_plain(curve.unit), (curve.unit, 1.0))
        curves[curve.mnemonic] = Curve(values * factor, usual)
    height = _item(las, _ELEVATIONS)
    elevation_m = height[0] * _LENGTHS_M.get(_plain(height[1]), unit_m) if height else None
    well = str(las.well["WELL"].value) if "WELL" in las.well else ""
    return Las(path, well, table[:, 0] * unit_m, elevation_m, curves, warnings)


def _split(path: Path, text: str) -> tuple[str, list[tuple[int, list[str]]]]:
    """The header, and each line of data with its number."""
    data = re.search(r"(?mi)^[ \t]*~A.*", text)
    if not data or not looks_like_las(text[:65536].encode()):
        raise InputError(
            f"{path}: not a whole LAS file, which begins with ~Version and has its data under ~ASCII. "
            "Check the path, or save the log as LAS 2.0."
        )
    lines = enumerate(_RUN_ON.sub(" ", text[data.end() :]).split("\n"), text.count("\n", 0, data.end()) + 1)
    return text[: data.start()], [(n, line.split()) for n, line in lines if line.strip()[:1] not in ("", "#")]


def _header(path: Path, header: str) -> Any:
    try:
        import lasio
    except ImportError:
        raise InputError(f'{path}: LAS needs the extra `rocks`. Install it: pip install ".[rocks]"') from None

    logging.getLogger("lasio").setLevel(logging.ERROR)
    try:
        las = lasio.read(io.StringIO(header), ignore_data=True, ignore_header_errors=True)
    except (KeyError, IndexError, ValueError) as error:
        raise InputError(f"{path}: its header cannot be read ({error}). Save the log as LAS 2.0.") from None
    if len(las.curves) < 2:
        raise InputError(f"{path}: ~Curve lists no log beside the depth. List a curve for each column.")
    return las


def _table(
    path: Path, rows: list[tuple[int, list[str]]], width: int, wrapped: bool, warnings: list[str]
) -> Floats:
    """lasio would move the values after a short row into other curves, in silence."""
    values: list[float] = []
    for n, fields in rows:
        fits = len(values) % width + len(fields) <= width if wrapped else len(fields) == width
        if not fits and (n != rows[-1][0] or len(fields) > width):
            raise InputError(
                f"{path}, line {n}: {len(fields)} values, where ~Curve lists {width} curves. "
                "Correct the row, with blanks between values and -999.25 for a missing one."
            )
        try:
            values += [np.nan if field.lower() == "nan" else number(field) for field in fields]
        except ValueError as error:
            raise InputError(f"{path}, line {n}: {error}. Write -999.25 for a missing value.") from None
    if len(values) % width:
        warnings.append(f"the last row, at line {rows[-1][0]}, is cut short and left out.")
    return np.reshape(values[: len(values) // width * width], (-1, width))


def _item(las: Any, mnemonics: tuple[str, ...]) -> tuple[float, str] | None:
    """The value and unit of the first that has a number, under ~Well or ~Parameter."""
    for mnemonic in mnemonics:
        for item in (part[mnemonic] for part in (las.well, las.params) if mnemonic in part):
            found = re.fullmatch(r"([+-]?[0-9]{1,14}(?:[.,][0-9]*)?)\s*([A-Za-z]*)", str(item.value).strip())
            if found and (mnemonic == "NULL" or number(found[1]) not in _USUAL_NULLS):
                return number(found[1]), found[2] or item.unit
    return None


def summarise_las(path: Path) -> LasSummary:
    las = read_las(path)
    logs = {log: name for log in LOGS if (name := las.mnemonic(log))}
    curves, warnings = {}, list(las.warnings)
    for name, (values, unit) in las.curves.items():
        if len(depth_m := las.depth_m[np.isfinite(values)]):
            figures = depth_m[0], depth_m[-1], np.nanmin(values), np.nanmax(values)
            keys = zip(("top_m", "base_m", "least", "most"), figures, strict=True)
            curves[name] = {key: float(f"{value:.6g}") for key, value in keys} | {"unit": unit}
        else:
            warnings.append(f"{name} has no values.")
    if las.elevation_m is None:
        warnings.append(
            "the rotary table's height (EKB or KB) is not given. A study needs it as elevation_m."
        )
    top_m, base_m, step_m = np.round([*las.depth_m[[0, -1]], np.median(np.diff(las.depth_m))], 4).tolist()
    return LasSummary(las.well or None, las.elevation_m, top_m, base_m, step_m, logs, curves, warnings)
