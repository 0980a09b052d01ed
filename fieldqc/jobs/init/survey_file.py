"""From a folder to a commented survey file that loads."""

import os
import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from fieldqc.errors import InputError
from fieldqc.folder import Folder, whole_file
from fieldqc.formats import mgd77
from fieldqc.formats import readings as r
from fieldqc.formats.binary_file import open_binary
from fieldqc.formats.feeds import FORMATS
from fieldqc.formats.p190 import looks_like_p190
from fieldqc.formats.preplot import read_preplot
from fieldqc.formats.shotfiles import NAMES
from fieldqc.jobs.init.feeds import POSITIONS, FoundFeed, gather_feeds, write_feeds
from fieldqc.jobs.init.logs import SAMPLE_BYTES, LogFile, NotAFeedError, examine
from fieldqc.jobs.init.sheet import Sheet
from fieldqc.jobs.init.shot_files import ShotSet, choose_shots, named_grid, seismic_files
from fieldqc.jobs.init.spread_table import write_spread
from fieldqc.navigation.planning import planned_lines
from fieldqc.navigation.projection import pin_grid
from fieldqc.survey import parse_survey
from fieldqc.times import to_datetime

_MOST_FILES = 500_000
_NO_DATA = re.compile(r"(?i)(operator|history)\.log$|.*\.(toml|md|db(-\w+)?|pdf|png|jpe?g|html?|json|docx?)$")
_PREPLOT = re.compile(r"(?i)pre.?plot|plan|\.(sps|s01|sp1|segp1)$")
_SAME_AREA_M = 300_000
_TRANSIT_ON_WGS_84 = 1989


@dataclass
class Contents:
    feeds: list[FoundFeed] = field(default_factory=list)  # those left out too
    shots: ShotSet | None = None
    preplot: Path | None = None

    @property
    def used(self) -> list[FoundFeed]:
        return [feed for feed in self.feeds if not feed.unused]


def write_survey_file(folder: Path) -> Sheet:
    """Makes the folder if need be, and never replaces a survey file."""
    path = folder / "survey.toml"
    if os.path.lexists(path):
        raise InputError(
            f"{path}: is there already, and was not touched. Edit it, or rename it to start again."
        )
    if folder.is_file():
        raise InputError(f"{folder}: is a file. Give the folder that holds the logs and the shot files.")
    sheet = Sheet()
    found = _look_through(folder, sheet)
    sheet.comment(
        "Written by `fieldqc init`. Check each value marked guessed, and supply each marked NEEDED."
    )
    sheet.comment("It may be corrected at any time: what depends on a change is computed again.")
    _write_grid(sheet, folder, found)
    write_feeds(sheet, found.feeds)
    _write_feeds_to_come(sheet, found)
    _write_shots(sheet, found)
    write_spread(sheet, found.shots, found.used)
    _write_fields(sheet, found.used)
    _write_plan(sheet, found)
    parse_survey(sheet.text, Folder(path))
    with whole_file(path) as partial:
        partial.write_text(sheet.text, encoding="utf-8")
    return sheet


def _data_files(folder: Path) -> list[Path]:
    """Without hidden files, and without other surveys and hand-over packages."""
    paths: list[Path] = []
    for parent, folders, names in os.walk(folder):
        if Path(parent) != folder and {"survey.toml", "manifest.json"} & set(names):
            folders.clear()
            continue
        folders[:] = sorted(name for name in folders if name[0] != "." and name.isprintable())
        wanted = (name for name in sorted(names) if name[0] != "." and name.isprintable())
        paths += [
            path for name in wanted if not _NO_DATA.match(name) and (path := Path(parent, name)).is_file()
        ]
        if len(paths) > _MOST_FILES:
            raise InputError(f"{folder}: holds over {_MOST_FILES:,} files. Give the survey's own folder.")
    return paths


def _look_through(folder: Path, sheet: Sheet) -> Contents:
    paths, found = _data_files(folder), Contents()
    groups = seismic_files(paths)
    seismic = {path for group in groups for path in group}
    logs: list[LogFile] = []
    passed = dict[Path, str]()
    for path in (path for path in paths if path not in seismic and path.stat().st_size):
        try:
            if found.preplot is None and _PREPLOT.search(path.name):
                with suppress(InputError):
                    read_preplot(path)
                    found.preplot = path
                    continue
            if log := examine(path):
                logs.append(log)
            else:
                passed[path] = _other_file(path)
        except NotAFeedError as error:
            passed[path] = f"{error}; if it is wanted, write its [[feed]]"
        except InputError:
            passed[path] = "cannot be read; check its permissions"
    found.feeds = gather_feeds(folder, logs, seismic | passed.keys())
    found.shots = choose_shots(folder, groups, [log.path for log in logs])
    for path in sorted(seismic - set(found.shots.files if found.shots else ())):
        passed[path] = "seismic, but a stack, damaged, or unlike the shot files that were chosen"
    alike = Counter((path.parent, why) for path, why in passed.items())
    for path, why in passed.items():
        if count := alike.pop((path.parent, why), 0):
            more = f" and {count - 1} more beside it" * (count > 1)
            sheet.left_out.append(f"{path.relative_to(folder).as_posix()}{more}: {why}")
    return found


def _other_file(path: Path) -> str:
    with open_binary(path) as file:
        head = file.read(0, SAMPLE_BYTES)
    if looks_like_p190(head):
        return "P1/90; if it is the plan, name it as `preplot` under [navigation]"
    return "an MGD77 archive, for `fieldqc inspect`" if mgd77.sniff(head) else "no stamped log or shot file"


def utm_crs(latitude: float, longitude: float) -> tuple[str, str]:
    """Its code and its name."""
    if not -80 <= latitude <= 84:
        return ("EPSG:5041", "UPS North") if latitude > 0 else ("EPSG:5042", "UPS South")
    zone = int((longitude + 180) % 360 // 6) + 1
    return f"EPSG:{(32600 if latitude >= 0 else 32700) + zone}", f"UTM zone {zone}{'NS'[latitude < 0]}"


def _write_grid(sheet: Sheet, folder: Path, found: Contents) -> None:
    fixes = next((feed.sample(*POSITIONS) for feed in found.used if feed.has(*POSITIONS)), [])
    place, source = None, "the fixes"
    if fixes:
        fix = sorted(fixes, key=lambda fix: fix.longitude)[len(fixes) // 2]
        place = fix.latitude, fix.longitude
    elif in_headers := found.shots and found.shots.position:
        place, source = ((in_headers.y, in_headers.x) if in_headers.angular else None), "the trace headers"
    elif found.preplot:
        point, source = next(iter(read_preplot(found.preplot).values())).points[0], "the preplot"
        place = None if point.latitude is None else (point.latitude, point.longitude)
    sheet.table("[survey]")
    sheet.key("name", folder.resolve().name.encode(errors="replace").decode() or "Survey")
    sheet.key("vessel", "", "for reports and headers, as is `client`")
    crs, name = utm_crs(*place) if place else ("EPSG:32631", "")
    if place:
        sheet.guess("crs", crs, f"{name} on WGS 84, from {source}; use the contract's grid if it has another")
    elif named := found.shots and named_grid(found.shots):
        sheet.guess("crs", crs := named, "from the shot files' text header")
    elif found.shots and found.shots.position:
        sheet.need(
            "crs",
            crs,
            "the EPSG code of the grid that the trace headers are on; this is a stand-in",
            live=True,
        )
    else:
        sheet.need(
            "crs", crs, "the map grid's EPSG code; no position was found, so this is a stand-in", live=True
        )
    sheet.table("[navigation]")
    if fixes and isinstance(fixes[0], r.TransitFix) and to_datetime(fixes[0].t_ms).year < _TRANSIT_ON_WGS_84:
        sheet.guess("datum", "EPSG:4322", "WGS 72, which Transit used until 1989")
    else:
        sheet.key("datum", "EPSG:4326", "of the fixes; this is WGS 84", live=False)
    here = complex(pin_grid(crs).points(*np.array([place]).T)[0]) if place else None
    if found.preplot is None:
        return
    cited = found.preplot.relative_to(folder).as_posix()
    trial = Sheet([*sheet.lines])
    trial.key("preplot", cited)
    try:
        lines = planned_lines(
            parse_survey(trial.text + '[shots]\nfiles = "*"', Folder(folder / "survey.toml"))
        )
        fits = here is None or min(abs(line.points - here).min() for line in lines) < _SAME_AREA_M
    except InputError:
        fits = False
    if fits:
        sheet.guess(
            "preplot", cited, f"by its name; planned lines: {len(lines)}. They must be on the grid above"
        )
    else:
        sheet.need(
            "preplot", cited, "its lines are on another grid; set `crs` to that one, then use this key"
        )


def _write_feeds_to_come(sheet: Sheet, found: Contents) -> None:
    in_headers = found.shots is not None and found.shots.position is not None
    if not in_headers and not any(feed.has(*POSITIONS) for feed in found.used):
        taken = any("navigation" in feed.pattern.casefold() for feed in found.feeds)
        sheet.table("[[feed]]", "Positions, heading and depth.", live=not found.used and not found.shots)
        sheet.key("name", "positions" if taken else "navigation")
        sheet.need(
            "file", "logs/navigation*.log", "a feed of positions: a file, or a port in its place", live=True
        )
        sheet.key(
            "udp", "0.0.0.0:10110", 'or tcp = "host:port", or serial = "COM3" with baud = 4800', live=False
        )
        sheet.key("format", "nmea", f"or {', '.join([*FORMATS, 'columns', 'text'][1:])}")
    if not any(feed.has(r.ShotEvent) for feed in found.used) and (found.shots or not found.used):
        sheet.table(
            "[[feed]]", "Shot events. Without them, shots take their numbers from the preplot.", False
        )
        sheet.key("name", "events")
        sheet.key("file", "logs/shots*.log")
        sheet.key("format", "columns")
        sheet.key("columns", ["line", "shot"], "what follows each line's time stamp")


def _write_shots(sheet: Sheet, found: Contents) -> None:
    sheet.table("[shots]", "One file a shot, or one growing file a line.", live=found.shots is not None)
    if shots := found.shots:
        header = shots.records[0][1]
        form = f"{NAMES[shots.format]}, {header.samples} samples at {header.interval_ms:g} ms"
        sheet.guess("files", shots.pattern, f"{form}; files so far: {len(shots.files)}")
    else:
        sheet.key("files", "shots/*/*.sgy")


def _write_fields(sheet: Sheet, feeds: list[FoundFeed]) -> None:
    meter = next((feed for feed in feeds if feed.has(r.GravityReading)), None)
    sheet.table("[gravity]", "mGal = scale x reading + bias_mgal", live=meter is not None)
    level = np.median([reading.reading for reading in meter.sample(r.GravityReading)]) if meter else 0
    if meter is None or 970_000 < level < 990_000:
        sheet.key("scale", 1.0, "the readings are whole gravity, in mGal" if meter else "")
        sheet.key("bias_mgal", 0.0)
    else:
        known = FORMATS.get(meter.files[0].feed.format)
        scale, bias_mgal = (known and known.calibration) or (1.0, 970_000.0)
        usual = "; 1 if it reads in mGal" if scale == 1 else "; this stand-in is usual for such a meter"
        sheet.need("scale", scale, f"from the meter's calibration{usual}", live=True)
        sheet.need(
            "bias_mgal",
            bias_mgal,
            "from the port tie; anomalies are far out without it",
        )
    sheet.key("filter_s", 240, "full width", live=False)
    sheet.key("bouguer_density_g_cm3", 2.67, live=False)
    towed = any(feed.has(r.FieldReading) and feed.role == "ship" for feed in feeds)
    sheet.table("[magnetics]", live=towed)
    (sheet.need if towed else sheet.key)(
        "antenna_to_sensor_m", 200, "how far astern it is towed; 0 until it is given"
    )


def _write_plan(sheet: Sheet, found: Contents) -> None:
    if found.preplot is None:
        about = "The preplot: one of these a line, or a P1/90 or CSV file as `preplot` under [navigation]."
        sheet.table("[[line]]", about, live=False)
        sheet.key("name", "L101")
        sheet.key("start", [440_000, 4_750_000], "easting and northing")
        sheet.key("end", [450_000, 4_750_000])
        sheet.key("first_shot", 1001)
        sheet.needed.append(
            "[[line]]: the preplot, for steering, cross-track error and what remains to be shot"
        )
    sheet.table(
        "[limits]", "The contract's QC limits; each has a default, which `fieldqc lines` shows.", False
    )
    sheet.key("bad_channels_percent", 5)
    sheet.key("bad_records_percent", 5)
