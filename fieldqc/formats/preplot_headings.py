"""What the columns of a table of planned lines mean."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from fieldqc.formats.waypoints import unit_named

_WORDS = {
    "line": "line name linename lineid sailline",
    "shot": "shot sp shotpoint",
    "first_shot": "firstshot firstsp fsp firstshotpoint startshot startsp solsp spstart",
    "last_shot": "lastshot lastsp lsp lastshotpoint endshot endsp eolsp spend",
    "increment": "increment inc spincrement shotincrement",
}
for _axis, _spellings in {
    "easting": ("easting", "east", "e", "x"),
    "northing": ("northing", "north", "n", "y"),
    "latitude": ("latitude", "lat"),
    "longitude": ("longitude", "lon", "long"),
}.items():
    _WORDS[_axis] = " ".join(_spellings)
    for _end, _digit, _short in ("start", 1, "sol"), ("end", 2, "eol"):
        _WORDS[f"{_end}_{_axis}"] = " ".join(
            f"{_end}{s} {s}{_end} {_short}{s} {s}{_short} {s}{_digit}" for s in _spellings
        )
_NAMES = {word: name for name, words in _WORDS.items() for word in words.split()}

_DEGREES, _MINUTES, _SECONDS, _HEMISPHERE = "degrees", "minutes", "seconds", "hemisphere"
_PARTS = {
    **dict.fromkeys(("deg", "degs", "degree", "degrees", "d", "dd", "ddd"), _DEGREES),
    **dict.fromkeys(("min", "mins", "minute", "minutes", "decmin", "m", "mm"), _MINUTES),
    **dict.fromkeys(("sec", "secs", "second", "seconds", "s", "ss"), _SECONDS),
    **dict.fromkeys(("ns", "ew", "sn", "we", "h", "hem", "hemi", "hemisphere"), _HEMISPHERE),
}
_OWN_PARTS = _PARTS | dict.fromkeys(("dir", "ref"), _HEMISPHERE)  # after an angle's name; alone, a line's
_SIDES = {"n": "N", "north": "N", "s": "S", "south": "S", "e": "E", "east": "E", "w": "W", "west": "W"}
_REMARK = re.compile(
    r"no|nr|number|dec|decimal|dms|dm|ddm|wgs|84|wgs84|utm|grid|us|survey|intl?|international"
)
_MARKS = str.maketrans({"°": " deg ", "º": " deg ", "'": " min ", "′": " min ", '"': " sec ", "″": " sec "})


class Heading(NamedTuple):
    name: str  # a key of `_WORDS`, or empty
    rest: tuple[str, ...]  # the words after it, or all of them


@dataclass
class Column:
    """A quantity, which as an angle may lie in several cells."""

    cells: list[int] = field(default_factory=list)
    hemisphere: int | None = None  # its cell
    side: str = ""  # the hemisphere, if the heading gives it
    unit: str | None = None


def sides_of(name: str) -> str:
    """The hemispheres of an angle; empty for any other quantity."""
    return "NS" if name.endswith("latitude") else "EW" if name.endswith("longitude") else ""


def heading_of(text: str) -> Heading:
    words = re.findall(
        r"[a-z0-9]+", re.sub(r"\b([nsew])[/_ ]([nsew])\b", r"\1\2", text.lower().translate(_MARKS))
    )
    for start in (0, 1) if words and _REMARK.fullmatch(words[0]) else (0,):
        for count in range(min(len(words), 5), start, -1):
            name, rest = _NAMES.get("".join(words[start:count]), ""), tuple(words[count:])
            if name and all(_qualifies(name, word) for word in rest):
                return Heading(name, rest)
    if len(words) == 1 and (joined := re.fullmatch(r"(.*(?:lat|lon|long))(deg|min|sec|hem)", words[0])):
        return heading_of(" ".join(joined.groups()))
    return Heading("", tuple(words))


def _qualifies(name: str, word: str) -> bool:
    if sides_of(name):
        return word in _OWN_PARTS or word in _SIDES or bool(_REMARK.fullmatch(word))
    return bool(unit_named(word) or _REMARK.fullmatch(word))


def is_header(headings: list[Heading]) -> bool:
    names = {heading.name for heading in headings}

    def has(prefix: str) -> bool:
        pairs = ("easting", "northing"), ("latitude", "longitude")
        return any({prefix + x, prefix + y} <= names for x, y in pairs)

    return "line" in names and (has("") or (has("start_") and has("end_")))


def is_subheading(fields: list[str]) -> bool:
    """A second row of headings, of units or of degrees and minutes."""
    words = [word for text in fields for word in re.findall("[a-z]+", text.lower().translate(_MARKS))]
    return not re.search(r"\d", "".join(fields)) and any(word in _PARTS or unit_named(word) for word in words)


def columns_of(headings: list[Heading], rows: list[list[str]]) -> dict[str, Column]:
    """A ValueError says what is in doubt. The rows show what a column with no clear heading holds."""
    columns: dict[str, Column] = {}
    angle, loose = (
        "",
        [],
    )  # the angle that the last column was part of, and hemispheres that came before theirs
    unplaced: list[int] = []  # headed as minutes or seconds, of no angle
    for index, (name, rest) in enumerate(headings):
        values = {row[index].upper() for row in rows if index < len(row) and row[index]}
        letters = bool(values) and any(values <= set(sides) for sides in ("NS", "EW"))
        part = next((_OWN_PARTS[word] for word in rest if word in (_OWN_PARTS if name else _PARTS)), None)
        if (letters or (part == _HEMISPHERE and not values and rest != ("h",))) and (
            part == _HEMISPHERE or sides_of(name) or (angle and (name or set(rest) <= set(_SIDES)))
        ):
            owner = name if sides_of(name) else angle
            if owner in columns and values <= set(sides_of(owner)) and columns[owner].hemisphere is None:
                columns[owner].hemisphere = index
            else:
                loose.append((index, values))
        elif angle and values and name in ("", angle) and _continues(columns[angle], part, name, rest):
            columns[angle].cells.append(index)
        elif name and name not in columns:
            columns[name], angle = _column(index, name, rest), name if sides_of(name) else ""
        elif values and name:
            raise ValueError(f"two columns both mean {name}. Rename or remove one")
        elif values and (doubt := _doubt(columns.get(angle), values, rows, part)):
            raise ValueError(
                f"column {index + 1} could be {doubt}. Head it `min`, `sec` or `hemisphere` and put it after "
                "its degrees or, if it is something else, move it away from them"
            )
        elif values:
            angle = ""
            if part in (_MINUTES, _SECONDS):
                unplaced.append(index)
    for index, values in loose:
        free = (c for name, c in columns.items() if values <= set(sides_of(name)) and c.hemisphere is None)
        if (column := next(free, None)) is None:
            raise ValueError(f"column {index + 1} is a hemisphere of no latitude or longitude. Remove it")
        column.hemisphere = index
    _mind_the_angles({name: column for name, column in columns.items() if sides_of(name)}, unplaced, rows)
    return columns


def _mind_the_angles(angles: dict[str, Column], unplaced: list[int], rows: list[list[str]]) -> None:
    lettered = any(column.hemisphere is not None for column in angles.values())
    for name, column in angles.items():
        if unplaced and _is_whole(column, rows):
            raise ValueError(f"column {unplaced[0] + 1} could be part of {name}. Put it after its degrees")
        signed = any(re.search("[-+−NSEW]", "".join(row[column.cells[0] :][:1]).upper()) for row in rows)
        if lettered and column.hemisphere is None and not (column.side or signed):
            raise ValueError(f"{name} has no hemisphere, and another angle has. Give it one too")


def _is_whole(angle: Column, rows: list[list[str]]) -> bool:
    last = angle.cells[-1]
    return all(re.fullmatch(r"[+-]?\d*", row[last]) for row in rows if last < len(row))


def _column(index: int, name: str, rest: tuple[str, ...]) -> Column:
    if not sides_of(name):
        return Column([index], unit=unit_named(" ".join(rest)))
    side = next((_SIDES[word] for word in rest if word in _SIDES), "")
    lesser = bool(rest) and {_PARTS.get(word) for word in rest} <= {_MINUTES, _SECONDS}
    if side not in sides_of(name) or (lesser and not side):
        raise ValueError(f"column {index + 1} is not headed as degrees of {name}. Put those first")
    return Column([index], side=side)


def _continues(column: Column, part: str | None, name: str, rest: tuple[str, ...]) -> bool:
    """Minutes after degrees, or seconds after minutes; under a merged heading they have none of their own."""
    due = (_MINUTES, _SECONDS, "")[len(column.cells) - 1]
    return part == due or bool(due and not name and not rest)


def _doubt(angle: Column | None, values: set[str], rows: list[list[str]], part: str | None) -> str:
    """What an unknown column might be, that would move a position if it were skipped."""
    if angle is None:
        return ""
    if values <= set("NSEW") and values & set("SW") and angle.hemisphere is None:
        return "a hemisphere"
    under_60 = all(re.fullmatch(r"[0-5]?\d([.,]\d*)?", text) for text in values)
    return (
        "minutes or seconds" if _is_whole(angle, rows) and (under_60 or part in (_MINUTES, _SECONDS)) else ""
    )
