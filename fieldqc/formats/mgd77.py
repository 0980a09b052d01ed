"""MGD77 and MGD77T, the archives' formats for gravity, magnetics and depth along a track."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import lru_cache
from pathlib import Path

import numpy as np

from fieldqc.arrays import Bools, Floats
from fieldqc.errors import InputError

_DATA_HEADING = """SURVEY_ID TIMEZONE DATE TIME LAT LON POS_TYPE NAV_QUALCO BAT_TTIME CORR_DEPTH BAT_CPCO
BAT_TYPCO BAT_QUALCO MAG_TOT MAG_TOT2 MAG_RES MAG_RESSEN MAG_DICORR MAG_SDEPTH MAG_QUALCO GRA_OBS EOTVOS
FREEAIR GRA_QUALCO LINEID POINTID"""
_HEADER_HEADING = """SURVEY_ID FORMAT_77 CENTER_ID PARAMS_CO DATE_CREAT INST_SRC COUNTRY PLATFORM PLAT_TYPCO
PLAT_TYP CHIEF PROJECT FUNDING DATE_DEP PORT_DEP DATE_ARR PORT_ARR NAV_INSTR POS_INFO BATH_INSTR BATH_ADD
MAG_INSTR MAG_ADD GRAV_INSTR GRAV_ADD SEIS_INSTR SEIS_FRMTS LAT_TOP LAT_BOTTOM LON_LEFT LON_RIGHT BATH_DRATE
BATH_SRATE SOUND_VEL VDATUM_CO BATH_INTRP MAG_DRATE MAG_SRATE MAG_TOWDST MAG_SNSDEP MAG_SNSSEP M_REFFL_CO
MAG_REFFLD MAG_RF_MTH GRAV_DRATE GRAV_SRATE G_FORMU_CO GRAV_FORMU G_RFSYS_CO GRAV_RFSYS GRAV_CORR G_ST_DEP_G
G_ST_DEP G_ST_ARR_G G_ST_ARR IDS_10_NUM IDS_10DEG ADD_DOC"""
DATA_FIELDS, HEADER_FIELDS = _DATA_HEADING.split(), _HEADER_HEADING.split()
FORMULAS = {"1": "Heiskanen 1924", "2": "International 1930", "3": "GRS67", "4": "GRS80"}

# Each value's MGD77T field, the decimals written there, and its MGD77 columns and divisor.
_VALUES = {
    "latitude_deg": ("LAT", 6, slice(27, 35), 1e5),
    "longitude_deg": ("LON", 6, slice(35, 44), 1e5),
    "depth_m": ("CORR_DEPTH", 1, slice(51, 57), 10),
    "total_field_nt": ("MAG_TOT", 1, slice(60, 66), 10),
    "anomaly_nt": ("MAG_RES", 1, slice(72, 78), 10),
    "diurnal_correction_nt": ("MAG_DICORR", 1, slice(79, 84), 10),
    "observed_mgal": ("GRA_OBS", 2, slice(90, 97), 10),
    "eotvos_mgal": ("EOTVOS", 2, slice(97, 103), 10),
    "free_air_mgal": ("FREEAIR", 2, slice(103, 108), 10),
}
_PLACES = [DATA_FIELDS.index(name) for name, *_ in _VALUES.values()]
_LINE, _GRAVITY_QUALITY = DATA_FIELDS.index("LINEID"), DATA_FIELDS.index("GRA_QUALCO")
_SUSPECTED_BY_THE_SOURCE = "5"


@dataclass(frozen=True)
class Cruise:
    """A cruise's records in the file's order. Observed gravity includes the Eötvös correction."""

    survey: str
    time_s: Floats
    latitude_deg: Floats
    longitude_deg: Floats
    depth_m: Floats
    total_field_nt: Floats
    anomaly_nt: Floats
    diurnal_correction_nt: Floats
    observed_mgal: Floats
    eotvos_mgal: Floats
    free_air_mgal: Floats
    line: list[str]
    suspect_gravity: Bools | None = None  # written as a quality code, and not read
    format: str = "mgd77t"
    normal_gravity: str | None = None
    warnings: list[str] = field(default_factory=list)


def sniff(head: bytes) -> str | None:
    """`mgd77`, `mgd77t` or None, from a file's first few thousand bytes."""
    first = head.removeprefix(b"\xef\xbb\xbf").lstrip(b"\r\n").partition(b"\n")[0].rstrip(b"\r")
    cells = first.split(b"\t")
    if len(cells) == 1:
        headed = first[:1] in (b"1", b"4") and first[9:14] == b"MGD77"
        bare = len(first) == 120 and first[:1] in (b"3", b"5") and first[14:27].isdigit()
        return "mgd77" if headed or bare else None
    if cells[0].strip() == b"SURVEY_ID" or cells[1] == b"MGD77T":
        return "mgd77t"
    dated = len(cells) >= 6 and cells[2].isdigit() and len(cells[2]) == 8
    return "mgd77t" if dated and len(cells[1]) <= 6 else None


def read_cruise(path: Path) -> Cruise:
    """Read either format. A damaged record keeps its place, with no values, and is warned of."""
    try:
        data = path.read_bytes().removeprefix(b"\xef\xbb\xbf")
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the name and rights.") from error
    kind = sniff(data[:4096])
    if kind is None:
        raise InputError(
            f"{path}, line 1: neither an MGD77 header nor an MGD77T record. Give a cruise's file."
        )
    lines = [line.decode("latin-1") for line in data.splitlines()]
    if kind == "mgd77" and len(lines) == 1:
        lines = _cut_tape_image(lines[0])
    numbered = [(number, line) for number, line in enumerate(lines, 1) if line.strip(" \t\x1a")]
    header = [line for _, line in numbered if _is_header(line, kind)]
    records = [(number, line) for number, line in numbered if not _is_header(line, kind)]
    if not records:
        raise InputError(
            f"{path}: a header with no data records. Give the cruise's data file (.m77t, .mgd77)."
        )

    table = np.full((len(records), 1 + len(_VALUES)), np.nan)
    names, damaged = [""] * len(records), np.zeros(len(records), bool)
    decode = _fixed_record if kind == "mgd77" else _tabbed_record
    for row, (_, line) in enumerate(records):
        try:
            table[row], names[row] = decode(line)
        except ValueError:
            damaged[row] = True
    if damaged.all():
        raise InputError(
            f"{path}, line {records[0][0]}: no record is valid {kind.upper()}. Fetch the file again."
        )

    off_earth = (abs(table[:, 1]) > 90) | (abs(table[:, 2]) > 360)
    table[off_earth, 1:3] = np.nan
    timed = np.flatnonzero(np.isfinite(table[:, 0]))
    faults = {
        "cannot be read": np.flatnonzero(damaged),
        "have a blank or impossible time": np.flatnonzero(np.isnan(table[:, 0]) & ~damaged),
        "step back in time": timed[1:][np.diff(table[timed, 0]) < 0],
        "have a blank or impossible position": np.flatnonzero(np.isnan(table[:, 1:3]).any(1) & ~damaged),
    }
    warnings = [
        f"{len(rows)} of {len(records)} records {fault}, the first at line {records[rows[0]][0]}."
        for fault, rows in faults.items()
        if len(rows)
    ]
    if kind == "mgd77" and records[0][1].startswith("3"):
        warnings.append("The layout is that from before 1998: two-digit years are taken as 1939 to 2038.")
    first = records[int(damaged.argmin())][1]
    return Cruise(
        survey=(first[1:9] if kind == "mgd77" else first.partition("\t")[0]).strip(),
        time_s=table[:, 0],
        **dict(zip(_VALUES, table.T[1:], strict=True)),
        line=names,
        format=kind,
        normal_gravity=_formula(header, kind),
        warnings=warnings,
    )


def _cut_tape_image(text: str) -> list[str]:
    """Some archives hold the records end to end, with no line ends."""
    return [text[at : at + 80] for at in range(0, 1920, 80)] + [
        text[at : at + 120] for at in range(1920, len(text), 120)
    ]


def _is_header(line: str, kind: str) -> bool:
    if kind == "mgd77t":
        return line.startswith("SURVEY_ID") or "\tMGD77T" in line
    text = line.rstrip()
    return (
        len(text) == 80 and text[78:].strip().isdigit() and int(text[78:]) <= 24 and not text[12:27].isdigit()
    )


def _formula(header: list[str], kind: str) -> str | None:
    if kind == "mgd77":
        return FORMULAS.get(header[13][5]) if len(header) > 13 else None
    cells = dict(
        zip(HEADER_FIELDS, next((h for h in header if "\tMGD77T" in h), "").split("\t"), strict=False)
    )
    return FORMULAS.get(cells.get("G_FORMU_CO", ""))


def _fixed_number(text: str) -> float:
    missing = not text.strip() or (text[0] in "+-9" and not text[1:].strip("9"))
    return math.nan if missing else int(text.replace(" ", ""))


def _fixed_record(line: str) -> tuple[list[float], str]:
    if len(line) < 108 or line[0] not in "35":
        raise ValueError(line)
    if line[0] == "5":
        zone_h, date, name = _fixed_number(line[9:12]), line[12:20], line[108:113]
    else:
        century = "20" if line[14:16] < "39" else "19"
        zone_h, date, name = _fixed_number(line[9:14]) / 100, century + line[14:20], ""
    hour = int(line[20:22]) if line[20:22].strip() else math.nan
    time_s = _time_s(date.replace(" ", "0"), hour, _fixed_number(line[22:27]) / 1000, zone_h)
    values = [_fixed_number(line[columns]) / divisor for *_, columns, divisor in _VALUES.values()]
    return [time_s, *values], name.strip() if name.strip("9") else ""


def _tabbed_number(text: str) -> float:
    value = float(text) if text.strip() else math.nan
    if math.isinf(value):
        raise ValueError(text)
    return value


def _tabbed_record(line: str) -> tuple[list[float], str]:
    cells = line.split("\t")
    if len(cells) < 2:
        raise ValueError(line)
    cells += [""] * (len(DATA_FIELDS) - len(cells))
    hour, minute = divmod(_tabbed_number(cells[3]), 100)
    time_s = _time_s(cells[2].strip(), hour, minute, _tabbed_number(cells[1]))
    return [time_s, *(_tabbed_number(cells[place]) for place in _PLACES)], cells[_LINE].strip()


@lru_cache(maxsize=64)
def _midnight_s(date: str) -> float:
    try:
        return datetime(int(date[:-4]), int(date[-4:-2]), int(date[-2:]), tzinfo=UTC).timestamp()
    except (ValueError, OverflowError):
        return math.nan


def _time_s(date: str, hour: float, minute: float, zone_h: float) -> float:
    if not (len(date) == 8 and 0 <= hour <= 24 and 0 <= minute <= 60) or abs(zone_h) > 24:
        return math.nan
    return _midnight_s(date) + 3600 * (hour + (0 if math.isnan(zone_h) else zone_h)) + 60 * minute


def write_mgd77t(path: Path, cruise: Cruise, header: Mapping[str, str | float | None]) -> Path:
    """Write the records to `path` and the header beside it as `.h77t`, whose path is returned.

    `header` holds what the records cannot tell, by MGD77T field name. Every record needs a time
    and a position.
    """
    fields = {**_extent(cruise), **header}
    header_path = path.with_suffix(".h77t")
    for target, rows in (
        (path, [DATA_FIELDS, *_records(cruise)]),
        (header_path, [HEADER_FIELDS, [_cell(fields.get(name)) for name in HEADER_FIELDS]]),
    ):
        with target.open("w", encoding="utf-8", newline="\n") as file:
            # The format lets a record end early, but GMT then reads the missing values as 0.
            file.writelines("\t".join(row) + "\n" for row in rows)
    return header_path


def _cell(value: str | float | None, decimals: int = 6) -> str:
    if isinstance(value, str):
        return " ".join(value.split())
    if value is None or math.isnan(value):
        return ""
    return f"{value:z.{decimals}f}".rstrip("0").rstrip(".")


def _date(time_s: float) -> str:
    return str(np.datetime64(round(time_s * 1000), "ms"))[:10].replace("-", "")


def _records(cruise: Cruise) -> Iterator[list[str]]:
    columns = [(getattr(cruise, name).tolist(), decimals) for name, (_, decimals, *_) in _VALUES.items()]
    for row, time_s in enumerate(cruise.time_s.tolist()):
        hour, minute_ms = divmod(round(time_s * 1000) % 86_400_000, 3_600_000)
        cells = [_cell(cruise.survey), "0", _date(time_s), _cell(100 * hour + minute_ms / 60_000, 5)]
        cells += [""] * (len(DATA_FIELDS) - len(cells))
        for place, (values, decimals) in zip(_PLACES, columns, strict=True):
            cells[place] = _cell(values[row], decimals)
        cells[_LINE] = _cell(cruise.line[row])
        if cruise.suspect_gravity is not None and cruise.suspect_gravity[row]:
            cells[_GRAVITY_QUALITY] = _SUSPECTED_BY_THE_SOURCE
        yield cells


def _extent(cruise: Cruise) -> dict[str, str | float | None]:
    """The header fields that follow from the records."""
    latitude, longitude = cruise.latitude_deg, cruise.longitude_deg
    eastward = np.unwrap(longitude, period=360)
    # A ten-degree square is named by its quadrant, then the tens of its latitude and longitude.
    quadrant = np.where(latitude >= 0, np.where(longitude >= 0, 1, 7), np.where(longitude >= 0, 3, 5))
    squares = np.unique(1000 * quadrant + 100 * (abs(latitude) // 10) + abs(longitude) // 10).astype(int)
    surveyed = (cruise.depth_m, cruise.total_field_nt, cruise.observed_mgal)
    return {
        "SURVEY_ID": cruise.survey,
        "FORMAT_77": "MGD77T",
        "PARAMS_CO": "".join("5" if np.isfinite(values).any() else "1" for values in surveyed) + "00",
        "PLAT_TYPCO": 1,
        "PLAT_TYP": "Ship",
        "DATE_DEP": _date(cruise.time_s.min()),
        "DATE_ARR": _date(cruise.time_s.max()),
        "LAT_TOP": latitude.max(),
        "LAT_BOTTOM": latitude.min(),
        "LON_LEFT": longitude[eastward.argmin()],
        "LON_RIGHT": longitude[eastward.argmax()],
        "G_FORMU_CO": next((code for code, name in FORMULAS.items() if name == cruise.normal_gravity), None),
        "GRAV_FORMU": cruise.normal_gravity,
        "IDS_10_NUM": len(squares),
        "IDS_10DEG": ",".join([*map(str, squares), "9999"]),
    }
