"""Planned lines, from a P1/90, an SPS or SEG P1 file, or a table."""

from pathlib import Path

from fieldqc.errors import InputError
from fieldqc.formats.p190 import looks_like_p190, read_p190
from fieldqc.formats.preplot_cards import is_seg_p1, is_sps, read_seg_p1, read_sps
from fieldqc.formats.preplot_table import read_preplot_table
from fieldqc.formats.text import read_text
from fieldqc.formats.waypoints import PreplotLine, Waypoint


def read_preplot(path: Path) -> dict[str, PreplotLine]:
    text = read_text(path)
    cards = text.split("\n")
    if is_sps(cards):
        lines = read_sps(path, cards)
    elif is_seg_p1(cards):
        lines = read_seg_p1(path, cards)
    elif looks_like_p190(text[:4096].encode()):
        lines = _from_p190(path)
    else:
        lines = read_preplot_table(path)
    if not lines:
        raise InputError(f"{path}: holds no planned line. Check that it is the right file.")
    return lines


def _from_p190(path: Path) -> dict[str, PreplotLine]:
    file = read_p190(path)
    if damage := next((text for text in file.warnings if text.startswith("Damaged")), None):
        raise InputError(f"{path}: {damage} Correct it, or the line would be planned wrongly.")
    lines: dict[str, PreplotLine] = {}
    for p in file.shot_points():
        point = Waypoint(p.shot, p.easting_m, p.northing_m, p.latitude, p.longitude)
        lines.setdefault(
            p.line, PreplotLine(unit="metres" if "H2000" in file.headers else None)
        ).points.append(point)
    return lines
