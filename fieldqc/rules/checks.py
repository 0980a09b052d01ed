"""The catalogue: every limit, and every kind of alarm in `checks.toml` with what it does to a verdict."""

import tomllib
from enum import Enum
from pathlib import Path
from typing import NamedTuple

INFO = "info"  # worth a line in the log, and rings nothing
WARNING = "warning"  # someone should look
ALARM = "alarm"  # data is being lost or spoilt now

ACCEPT, REVIEW, RESHOOT = "accept", "review", "reshoot"

# Subjects, each named after the screen that shows it.
SHOT, NAVIGATION, GRAVITY, REFRACTION, LOG = "Shot", "Navigation", "Gravity", "Refraction", "Log"
_HISTORY = "History"  # of the entries of history.log, which are not findings


class Effect(Enum):
    """Of a warning or an alarm, on the verdict. A remark has none."""

    REVIEW = "review"
    COUNTED = "counted"  # against the limits on bad records or bad channels
    STANDS = "stands"  # review, for every line shot while it stands
    NONE = "none"


class Check(NamedTuple):
    """An entry of `checks.toml`, which explains the fields."""

    kind: str
    subject: str
    effect: Effect
    means: str
    check: str
    page: str
    remark: bool = False


class Limit(NamedTuple):
    key: str  # under [limits]
    kind: str  # of the finding that it raises
    label: str
    brief: str  # for a narrow screen
    unit: str = ""
    usual: bool = False  # within the limit its median is shown, and not its worst: single shots scatter
    towed: bool = False  # only a streamer has it


def _catalogue() -> dict[str, Check]:
    subjects = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    found = {}
    for subject, kinds in subjects.items():
        for kind, entry in kinds.items():
            effect = Effect(entry.pop("effect", "none" if subject == _HISTORY else "review"))
            found[kind] = Check(kind, subject, effect, **entry)
    return found


CATALOGUE = _catalogue()
CHECKS = {kind: check for kind, check in CATALOGUE.items() if check.subject != _HISTORY}  # of findings

_LIMITS = (
    Limit("bad_records_percent", "bad_records", "Bad records", "Bad records", "%"),
    Limit(
        "bad_records_in_window",
        "bad_records",
        "Bad records in any {bad_records_window}",
        "Bad in any {bad_records_window}",
    ),
    Limit("bad_records_in_a_row", "bad_records", "Bad records in a row", "Bad in a row"),
    Limit("bad_channels_percent", "bad_channels", "Bad channels, median", "Bad channels", "%", towed=True),
    Limit("noise_microbar", "ambient_noise", "Ambient noise", "Ambient noise", "μbar", True, True),
    Limit("gun_timing_ms", "gun_timing", "Gun timing", "Gun timing", "ms", True, True),
    Limit("gun_pressure_percent", "gun_pressure", "Gun pressure, loss", "Gun pressure", "%", True, True),
    Limit("source_depth_m", "source_depth", "Source depth, least error", "Source depth", "m", True, True),
    Limit("streamer_depth_m", "streamer_depth", "Cable depth, least error", "Cable depth", "m", True, True),
    Limit("feather_deg", "feather", "Feather", "Feather", "°", towed=True),
    Limit("direct_arrival_ms", "direct_arrival", "Direct wave, least error", "Direct wave", "ms", True, True),
    Limit("seabed_time_ms", "seabed_time", "Seabed against sounder", "Seabed time", "ms", True, True),
    Limit("cross_track_m", "cross_track", "Cross-track", "Cross-track", "m"),
    Limit("shot_spacing_percent", "shot_spacing", "Shot spacing, error", "Shot spacing", "%"),
    Limit("position_error_m", "position_error", "Position error, 95%", "Position error", "m"),
    Limit("fix_age_s", "fix_age", "Time since a Transit fix", "Fix age", "s"),
    Limit("fix_jump_m", "fix_jump", "Jump at a Transit fix", "Fix jump", "m"),
    Limit("hdop", "poor_geometry", "HDOP", "HDOP"),
    Limit("clock_s", "clock", "Logger's clock, error", "Logger's clock", "s"),
    Limit("gravity_mistie_mgal", "mistie", "Gravity mistie", "Gravity mistie", "mGal"),
    Limit("magnetic_mistie_nt", "mistie", "Magnetic mistie", "Magnetic mistie", "nT"),
    Limit("depth_mistie_percent", "mistie", "Depth mistie", "Depth mistie", "%"),
)
LIMITS = {limit.key: limit for limit in _LIMITS}


def wants_a_look(kind: str, severity: str) -> bool:
    """Whether a finding during a sequence keeps it from being accepted."""
    return severity != INFO and CHECKS[kind].effect in (Effect.REVIEW, Effect.STANDS)
