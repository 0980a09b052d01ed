"""The survey file, validated."""

import hashlib
import json
import os
import re
import tomllib
from collections import Counter
from collections.abc import Collection
from datetime import date, datetime
from pathlib import Path
from typing import Any, Self

from pydantic import Field, PrivateAttr, ValidationError, model_validator

from fieldqc.errors import InputError
from fieldqc.folder import Folder
from fieldqc.formats.feeds import FORMATS, gives
from fieldqc.formats.readings import Attitude, FieldReading, GravityReading, ShotEvent
from fieldqc.formats.text import read_text
from fieldqc.rules.layout import Layout, SubLine, layout_of, subline_of
from fieldqc.settings.base import Settings
from fieldqc.settings.core import RANGE_COLUMN, Feed, Identity, Report
from fieldqc.settings.coverage import Coverage
from fieldqc.settings.fields import Gravity, Magnetics
from fieldqc.settings.limits import Limits
from fieldqc.settings.messages import explain, explain_toml, keys_of
from fieldqc.settings.navigation import Line, Loran, Navigation, ShoreStation, Sounder
from fieldqc.settings.qc import Qc, Windows
from fieldqc.settings.refraction import Refraction
from fieldqc.settings.sea import Swell, Tide
from fieldqc.settings.shots import Shots
from fieldqc.settings.spread import Spread, changed_spread
from fieldqc.settings.stack import Stack
from fieldqc.settings.toml import load_toml
from fieldqc.times import to_ms

_CHANGEABLE = (
    "navigation",
    "sounder",
    "spread",
    "qc",
    "stack",
    "swell",
    "refraction",
    "windows",
    "gravity",
    "magnetics",
    "limits",
)
_MOST_TABLES = {"feed": 200, "station": 1000, "line": 100_000, "change": 1000}
_PATH_VALUE = re.compile(r'(?i)\b(files?|preplot|serial)(\s*=\s*)"([^"\n]*\\[^"\n]*)"')


class Survey(Settings):
    """The settings at the start of the survey; `at` gives those of a later time."""

    survey: Identity
    feed: tuple[Feed, ...] = ()
    shots: Shots | None = None
    spread: Spread | None = None
    navigation: Navigation = Field(default_factory=Navigation)
    sounder: Sounder = Field(default_factory=Sounder)
    station: tuple[ShoreStation, ...] = ()
    loran: Loran | None = None
    line: tuple[Line, ...] = ()
    qc: Qc = Field(default_factory=Qc)
    stack: Stack = Field(default_factory=Stack)
    swell: Swell = Field(default_factory=Swell)
    tide: Tide = Field(default_factory=Tide)
    windows: Windows = Field(default_factory=Windows)
    refraction: Refraction = Field(default_factory=Refraction)
    gravity: Gravity = Field(default_factory=Gravity)
    magnetics: Magnetics = Field(default_factory=Magnetics)
    limits: Limits = Field(default_factory=lambda: Limits.model_validate({}))
    coverage: Coverage | None = None
    report: Report = Field(default_factory=Report)

    _folder: Folder = PrivateAttr()
    _changes: tuple[tuple[int, "Survey"], ...] = PrivateAttr(())

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if not self.feed and self.shots is None:
            raise ValueError("there is nothing to record; add a [[feed]] or a [shots] table")
        for table, entries in ("feed", self.feed), ("line", self.line), ("station", self.station):
            names = Counter(entry.name.casefold() for entry in entries)
            if twice := next((e.name for e in entries if names[e.name.casefold()] > 1), None):
                raise ValueError(f"more than one [[{table}]] is named {twice!r}; rename one")
        stations = {RANGE_COLUMN + station.name for station in self.station}
        for feed in self.feed:
            if not feed.quantities and feed.format not in FORMATS:
                known = ", ".join([*FORMATS, "columns", "text"])
                raise ValueError(f"feed {feed.name!r} has the `format` {feed.format!r}; use one of {known}")
            for column in feed.quantities:
                if column.startswith(RANGE_COLUMN) and column not in stations:
                    raise ValueError(f"feed {feed.name!r} has the column {column!r}; add that [[station]]")
            if "time_difference" in feed.quantities and self.loran is None:
                raise ValueError(
                    f"feed {feed.name!r} has time differences; describe their chain under [loran]"
                )
        self._check_meters()
        if self.swell.measured_by == "heave" and not self.feeds_of(Attitude):
            raise ValueError(
                "[swell] is measured by heave; add a [[feed]] with PASHR, or with a `heave` column"
            )
        buoys = {feed.name for feed in self.feed if feed.role == "tail_buoy"}
        for cable in self.spread.streamer if self.spread else ():
            if cable.tail_buoy not in (None, *buoys):
                raise ValueError(
                    f"streamer {cable.name!r} has the `tail_buoy` {cable.tail_buoy!r}; "
                    'add a [[feed]] of that name with role = "tail_buoy"'
                )
        return self

    def _check_meters(self) -> None:
        meters = [feed.name for feed in self.feeds_of(GravityReading)]
        for tie in self.gravity.tie:
            if tie.feed not in (None, *meters):
                raise ValueError(
                    f"[[gravity.tie]] names the feed {tie.feed!r}; give a gravimeter's: "
                    f"{', '.join(meters) or 'there is none'}"
                )
        for table, kind, entries in (
            ("gravity.meter", GravityReading, self.gravity.meter),
            ("magnetics.sensor", FieldReading, self.magnetics.sensor),
        ):
            others = [feed.name for feed in self.feeds_of(kind)[1:]]
            for entry in entries:
                if entry.feed not in others:
                    raise ValueError(
                        f"[[{table}]] names the feed {entry.feed!r}, but is for each such instrument "
                        f"after the first: {', '.join(others) or 'there is none'}"
                    )

    @property
    def folder(self) -> Folder:
        return self._folder

    @property
    def changes(self) -> tuple[tuple[int, "Survey"], ...]:
        """Each `[[change]]`'s time, and the whole settings from then on."""
        return self._changes

    @property
    def versions(self) -> list["Survey"]:
        """Every set of settings that the survey ever has."""
        return [self, *(later for _, later in self._changes)]

    def feeds_of(self, *kinds: type, role: str = "ship") -> list[Feed]:
        """Those that can give any of these kinds of reading, in the order of trust."""
        return [feed for feed in self.feed if feed.role == role and gives(feed, *kinds)]

    @property
    def has_events(self) -> bool:
        return any(gives(feed, ShotEvent) for feed in self.feed)

    @property
    def subline(self) -> SubLine | None:
        return subline_of(self.spread) if self.spread else None

    @property
    def layout(self) -> Layout | None:
        return layout_of(self.spread) if self.spread else None

    def sublines_of(self, source: int) -> tuple[SubLine, ...]:
        """One for each streamer."""
        return layout_of(self.spread).of_source(source) if self.spread else ()

    @property
    def takes_pings(self) -> bool:
        """Whether a record of one channel is a profiler's ping, and not a streamer that has lost the rest."""
        return self.spread is None or self.spread.channels == 1

    def at(self, t_ms: float) -> "Survey":
        return next((later for since_ms, later in reversed(self._changes) if since_ms <= t_ms), self)

    def only(self, tables: Collection[str]) -> "Survey":
        """A copy without the other tables, so that code which reads one of them fails at once."""
        copy = self.model_copy()
        for table in type(self).model_fields.keys() - set(tables):
            del copy.__dict__[table]
        copy._changes = tuple((since_ms, later.only(tables)) for since_ms, later in self._changes)
        return copy

    def stored(self) -> list[tuple[int | None, dict[str, Any]]]:
        """As the log keeps them: each version with the time that it starts, and its defaults filled in."""
        return [(since_ms, s.model_dump(mode="json")) for since_ms, s in ((None, self), *self._changes)]

    @classmethod
    def restored(cls, stored: list[Any], folder: Folder) -> "Survey":
        versions = [(since_ms, Survey.model_validate(_given(tables))) for since_ms, tables in stored]
        for _, version in versions:
            version._folder = folder
        versions[0][1]._changes = tuple(versions[1:])
        return versions[0][1]

    def fingerprint(self, tables: Collection[str]) -> str:
        # Without defaults, so that a release which adds a key does not make an old log look stale.
        given = self.model_dump(mode="json", include=set(tables), exclude_defaults=True)
        return hashlib.sha256(json.dumps(given, sort_keys=True).encode()).hexdigest()[:16]


def _given(value: object) -> object:
    """Without the keys that have no value, as in a survey file."""
    if isinstance(value, dict):
        return {key: _given(item) for key, item in value.items() if item is not None}
    return [_given(item) for item in value] if isinstance(value, list) else value


def load_survey(path: Path | str) -> Survey:
    """Read a survey file, or the `survey.toml` in a folder. Raises `InputError`."""
    folder = Folder.of(path)
    return parse_survey(read_text(folder.survey_file), folder)


def parse_survey(text: str, folder: Folder) -> Survey:
    path = folder.survey_file
    try:
        tables = _lower_keys(load_toml(_PATH_VALUE.sub(_escape_backslashes, text), path), path)
    except tomllib.TOMLDecodeError as error:
        raise InputError(explain_toml(path, text, error)) from None
    for table, most in _MOST_TABLES.items():
        if isinstance(entries := tables.get(table), list) and len(entries) > most:
            raise InputError(
                f"{path}: has {len(entries):,} [[{table}]] tables; the limit is {most:,}. Split it."
            )
    changes = tables.pop("change", [])
    if not isinstance(changes, list) or not all(isinstance(change, dict) for change in changes):
        raise InputError(f"{path}: write each change under [[change]], with two brackets.")
    survey = _validated(tables, folder, text)
    _refuse_shared_serial_ports(survey, path)
    dated = sorted(((_since_ms(change, n, path), n, change) for n, change in enumerate(changes, 1)))
    for since_ms, n, change in dated:
        tables = _changed(tables, change, f"{path}: [[change]] {n}")
        survey._changes += ((since_ms, _validated(tables, folder, text, change=n)),)
    return survey


def _refuse_shared_serial_ports(survey: Survey, path: Path) -> None:
    """Not in the model, which must also take the settings that an older log keeps."""
    readers: dict[str, str] = {}
    for feed in survey.feed:
        if feed.serial:
            windows = re.fullmatch(r"(?i)(?:\\+\.\\+)?(COM\d+)", feed.serial)
            port = windows[1].upper() if windows else os.path.realpath(feed.serial.replace("\0", ""))
            if readers.setdefault(port, feed.name) != feed.name:
                raise InputError(
                    f"{path}: feeds {readers[port]!r} and {feed.name!r} are both on the serial port "
                    f"{feed.serial}, which gives each byte to one reader only. Keep one; a feed reads all "
                    "the sentences on its port."
                )


def _escape_backslashes(found: re.Match[str]) -> str:
    """In TOML, "logs\\navigation.log" holds a line feed; whoever typed it meant a Windows path."""
    key, equals, value = found.groups()
    meant_as_typed = "\\" in re.sub(r"\\\\|\\u[0-9a-fA-F]{4}", "", value)
    return f'{key}{equals}"' + (value.replace("\\", "\\\\") if meant_as_typed else value) + '"'


def _lower_keys(value: Any, path: Path) -> Any:
    if isinstance(value, list):
        return [_lower_keys(item, path) for item in value]
    if not isinstance(value, dict):
        return value
    lowered: dict[str, Any] = {}
    for key, item in value.items():
        if key.lower() in lowered:
            raise InputError(f"{path}: `{key}` is given twice, in different letter case. Keep only one.")
        lowered[key.lower()] = _lower_keys(item, path)
    return lowered


def _validated(tables: dict[str, Any], folder: Folder, text: str, change: int | None = None) -> Survey:
    try:
        survey = Survey.model_validate(tables)
    except ValidationError as error:
        raise InputError(explain(folder.survey_file, text, Survey, error, change)) from None
    survey._folder = folder
    return survey


def _since_ms(change: dict[str, Any], number: int, path: Path) -> int:
    since = change.pop("from", None)
    try:
        return to_ms(datetime.fromisoformat(since.isoformat() if isinstance(since, date) else since))
    except (TypeError, ValueError):
        raise InputError(
            f"{path}: [[change]] {number}: `from` is missing or is no time. "
            "Write it in UTC, such as from = 2026-03-14T12:00:00Z."
        ) from None


def _changed(tables: dict[str, Any], change: dict[str, Any], where: str) -> dict[str, Any]:
    """A change names its keys as `spread.channels`, or bare where only one table has that key."""
    merged = dict(tables)
    for key, value in change.items():
        table, keys = (key, value) if isinstance(value, dict) else (_table_of(key, where), {key: value})
        if table not in _CHANGEABLE:
            raise InputError(f"{where}: [{table}] cannot change. These can: {', '.join(_CHANGEABLE)}.")
        try:
            before = merged.get(table, {})
            merged[table] = changed_spread(before, keys) if table == "spread" else before | keys
        except ValueError as error:
            raise InputError(f"{where}: {error}.") from None
    return merged


def _table_of(key: str, where: str) -> str:
    owners = [table for table in _CHANGEABLE if key in keys_of(Survey, (table,))]
    # A limit is named after the quantity that it limits; a bare key means the quantity.
    if len([table for table in owners if table != "limits"]) > 1 or not owners:
        raise InputError(
            f"{where}: say which table `{key}` is in, as in {owners[0] if owners else 'spread'}.{key} = ..."
        )
    return owners[0]
