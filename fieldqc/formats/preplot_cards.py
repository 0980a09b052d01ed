"""Planned lines from SPS and SEG P1 files: cards of 80 columns, cut by column."""

import re
from collections.abc import Callable, Iterator
from pathlib import Path

from fieldqc.errors import InputError
from fieldqc.formats.text import number
from fieldqc.formats.typed_numbers import angle_deg
from fieldqc.formats.waypoints import FEET, UNITS_M, PreplotLine, Waypoint, unit_named

_SPS_HEADER = re.compile(r"H00 ?\D.*SPS", re.IGNORECASE)
_SPS_POINT = re.compile(
    r"[SR][^,;\t]{45}[ \d-]{7}\.\d[ \d-]{8}\.\d"
)  # a P1/90's northing is a column shorter
_SPS_2_1 = re.compile(r".[ \d.]{9}\d[ \d.]{9}\d  ")
_SEG_P1_POINT = re.compile(r" \S[^,;\t]{15}[ \d-]{7}\d[ A-Z](?:[ \d.]{8}[NS][ \d.]{9}[EW]| {19}[ \d.-]{7}\d)")
_SEG_P1_HEADER_CARDS = 20
_GRID_UNIT = re.compile(r"(?i)^(?!.*(depth|elevation)).*units?\b")

Card = tuple[str, Waypoint]


def is_sps(cards: list[str]) -> bool:
    return any(_SPS_HEADER.match(card) or _SPS_POINT.match(card) for card in cards[:200])


def is_seg_p1(cards: list[str]) -> bool:
    return any(_SEG_P1_POINT.match(card) for card in cards[:200])


def read_sps(path: Path, cards: list[str]) -> dict[str, PreplotLine]:
    """The source points or, in a file that has none, the receiver points. Either revision."""
    kind = "S" if any(card.startswith("S") for card in cards) else "R"
    unit = _sps_unit(cards)
    return _lines(path, ((n, card) for n, card in enumerate(cards, 1) if card[:1] == kind), _sps_card, unit)


def _sps_unit(cards: list[str]) -> str | None:
    """H201's factor tells one foot from the other; H20 has only a name."""
    named = unit_named(" ".join(card[32:] for card in cards if card.startswith("H20 ")))
    factors = [float(found[1]) for card in cards if (found := re.match(r"H201.{28} *(0?\.3048\d{4})", card))]
    if factors and named in (None, FEET):
        return min(UNITS_M, key=lambda name: abs(UNITS_M[name] - factors[0]))
    return named


def _sps_card(card: str) -> Card:
    if len(card.rstrip()) < 65:
        raise ValueError("it ends before its northing does")
    name, shot = (card[1:11], card[11:21]) if _SPS_2_1.match(card) else (card[1:17], card[17:25])
    point = Waypoint(_shot(shot), number(card[46:55].strip()), number(card[55:65].strip()), None, None)
    return re.sub(r"^(\d+)\.0+$", r"\1", name.strip()), point


def read_seg_p1(path: Path, cards: list[str]) -> dict[str, PreplotLine]:
    """Its header is free text, so the angles or the grid must show the size of its unit."""
    points: list[tuple[int, str]] = []
    header: list[str] = []
    left = _SEG_P1_HEADER_CARDS
    names = {card[:17] for card in cards if _SEG_P1_POINT.match(card)}
    for n, card in enumerate(cards, 1):
        left = _SEG_P1_HEADER_CARDS if card.startswith("H") else left - 1
        named = card[:17] in names and card[17:26].strip()[:1].isdigit()  # a point, even if it is damaged
        if (
            named
            or _SEG_P1_POINT.match(card)
            or (points and left <= 0 and card.strip(" \x1a") not in ("", "EOF"))
        ):
            points.append((n, card))
            left = 0
        else:
            header.append(card)
    if any(re.search(r"\bGRADS?\b", card.upper()) for card in header):
        raise InputError(f"{path}: its header speaks of grads. Give the plan in degrees, or on the grid.")
    lines = _lines(path, iter(points), _seg_p1_card, None)
    for line in lines.values():
        line.implied_decimals = not any("." in card[45:61] for _, card in points[:1])
        line.unit = None if line.implied_decimals else unit_named(" ".join(filter(_GRID_UNIT.search, header)))
    return lines


def _seg_p1_card(card: str) -> Card:
    if not _SEG_P1_POINT.match(card) or 45 < len(card.rstrip()) < 61:
        raise ValueError("it is cut off, or its columns have slipped")
    grid = [number(text.strip()) if text.strip() else None for text in (card[45:53], card[53:61])]
    angles = _seg_p1_angle(card[26:35], "NS"), _seg_p1_angle(card[35:45], "EW")
    return card[1:17].strip(), Waypoint(_shot(card[17:25]), grid[0], grid[1], *angles)


def _seg_p1_angle(text: str, sides: str) -> float | None:
    if not text.strip():
        return None
    digits = text[:-1].replace(" ", "0")
    seconds = digits[-4:] if "." in digits[-4:] else f"{digits[-4:-2]}.{digits[-2:]}"
    return angle_deg(f"{digits[:-6]} {digits[-6:-4]} {seconds} {text[-1]}", sides)


def _shot(text: str) -> float:
    if (shot := number(text.strip())) % 1:
        raise ValueError(f"shot point {text.strip()} is not a whole number")
    return shot


def _lines(
    path: Path, cards: Iterator[tuple[int, str]], read: Callable[[str], Card], unit: str | None
) -> dict[str, PreplotLine]:
    lines: dict[str, PreplotLine] = {}
    for line_number, card in cards:
        try:
            name, point = read(card)
            if not name:
                raise ValueError("the line has no name")
        except ValueError as error:
            raise InputError(
                f"{path}, line {line_number}: {error}. Correct it, or the line would be planned wrongly."
            ) from None
        lines.setdefault(name, PreplotLine(unit=unit)).points.append(point)
    return lines
