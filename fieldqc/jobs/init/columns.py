"""What the columns of a plain log hold: by its heading, else by their values and the file's name."""

import re
from collections.abc import Sequence

import numpy as np

from fieldqc.arrays import Floats
from fieldqc.formats.text import number
from fieldqc.settings.core import GEAR_COLUMNS

SKIP = "skip"

_HEADINGS = {
    "line": r"line(name|id|no|number)?",
    "shot": r"(shot|sp|shotpoint|event)(no|num|number)?",
    "latitude": r"lat(itude)?(deg|dd)?",
    "longitude": r"lon(g|gitude)?(deg|dd)?",
    "depth": r"(water)?depth(m)?",
    "heading": r"(heading|hdg|gyro)(deg)?",
    "gravity": r"(raw)?grav(ity)?(mgal|reading)?",
    "total_field": r"(total|mag|magnetic)?field(nt)?|mag(nt)?|tmi",
    "gun_timing": r"gun\d*timing\d*(ms)?",
    "gun_pressure": r"(gun\d*)?pressure\d*bar|gun\d*pressure\d*",
    "gun_depth": r"(gun|source)\d*depth\d*(m)?",
    "cable_depth": r"(cable|streamer|bird)\d*depth\d*(m)?",
}
_FILE_NAMES = {
    "gravity": "grav",
    "total_field": "mag",
    "depth": "sounder|echo|bathy|^(water.?)?depth",
    "heading": "gyro|heading",
}
_FASTEST_DEG_S = 5e-4  # of longitude, for a ship in high latitudes
_HEAVE_MGAL = 100  # from one second to the next


def guess_columns(rows: list[list[str]], step_s: float, heading: Sequence[str], file_name: str) -> list[str]:
    """`rows` are of one width, and `step_s` apart. A column that cannot be told is `skip`."""
    texts = [list(column) for column in zip(*rows, strict=True)]
    names = _by_heading(heading, len(texts))
    if set(names) != {SKIP}:
        return names
    values = [_numbers(column) for column in texts]
    for index in range(len(texts) - 1):
        if all(_is_angle(texts[n], values[n], step_s) for n in (index, index + 1)):
            east_first = abs(values[index]).max() > 90 or texts[index][0].endswith(("E", "W"))
            names[index : index + 2] = ["latitude", "longitude"][:: -1 if east_first else 1]
            break
    hinted = next((name for name, word in _FILE_NAMES.items() if re.search(word, file_name, re.I)), None)
    free = [n for n, name in enumerate(names) if name == SKIP and len(values[n]) > 1]
    for index in free:
        if (name := _by_size(values[index], step_s, hinted)) and name not in names:
            names[index] = name
    free = [n for n in free if names[n] == SKIP]
    counting = [n for n in free if _counts(values[n])]
    if hinted and hinted not in names and len(rest := [n for n in free if n not in counting]) == 1:
        names[rest[0]] = hinted
    if counting and not set(names) & set(_FILE_NAMES):
        names[counting[0]] = "shot"
        # A line's name stays the same for many shots, and so tells itself from a measurement.
        steady = [
            n for n, name in enumerate(names) if name == SKIP and len(set(texts[n])) <= 1 + len(rows) // 4
        ]
        before = [n for n in steady if n < counting[0]]
        if found := before[-1:] or [n for n in steady if re.search(r"[^\d.,+-]\d", texts[n][0])]:
            names[found[0]] = "line"
    return names


def _by_heading(heading: Sequence[str], width: int) -> list[str]:
    names = [SKIP] * width
    # The heading also names the stamp, in one column or two.
    for index, title in enumerate(heading[-width:] if 0 <= len(heading) - width <= 2 else ()):
        word = re.sub(r"[^a-z0-9]", "", title.lower())
        name = next((name for name, pattern in _HEADINGS.items() if re.fullmatch(pattern, word)), SKIP)
        if name in GEAR_COLUMNS or name not in names:
            names[index] = name
    partners = {"latitude": "longitude", "longitude": "latitude", "line": "shot"}
    return [name if partners.get(name, name) in names else SKIP for name in names]


def _numbers(column: list[str]) -> Floats:
    """Empty, unless most of the column is numbers."""
    values = []
    for text in column:
        try:
            values.append(number(re.sub(r"(?<=\d)[ °]*[NSEW]$", "", text)))
        except ValueError:
            continue
    return np.array(values if 2 * len(values) > len(column) else [], np.float64)


def _usual_step(values: Floats) -> float:
    return float(np.median(abs(np.diff(values))))


def _is_angle(texts: list[str], values: Floats, step_s: float) -> bool:
    fine = 2 * sum(bool(re.search(r"[.,]\d{4}", text)) for text in texts) > len(texts)
    return (
        fine
        and len(values) > 1
        and abs(values).max() <= 360
        and _usual_step(values) <= _FASTEST_DEG_S * step_s
    )


def _by_size(values: Floats, step_s: float, hinted: str | None) -> str | None:
    if _counts(values):
        return None
    level, step = np.median(values), _usual_step(values)
    if 970_000 < level < 990_000 or (step > _HEAVE_MGAL and step_s <= 2 and hinted in (None, "gravity")):
        return "gravity"
    return "total_field" if 20_000 < level < 70_000 and hinted in (None, "total_field") else None


def _counts(values: Floats) -> bool:
    steps = np.diff(values)
    usual = np.median(steps)
    return bool(not (values % 1).any() and 0 < abs(usual) <= 10 and np.mean(steps == usual) > 0.8)
