"""The screens in the order of their keys, and which of them shows each kind of finding."""

from typing import Any

from fieldqc.log.queries import navigation, qc
from fieldqc.log.queries.alarms import Alarm

from .gravity import GravityPage
from .logbook import LogPage
from .navigation import NavigationPage
from .page import Page
from .refraction import RefractionPage
from .section import SectionPage
from .shot import ShotPage
from .velocity import VelocityPage
from .watch import WatchPage

_WORDS = {
    "Gravity": ("gravi", "magnet", "eotvos", "mistie", "tare", "coupling", "diurnal", "base_level", "igrf"),
    "Refraction": ("refraction", "water_velocity"),
}
_OF_RECORDS = ("record", "channel", "cable", "near_field", "source", "bubble", "shot_file")


def new_pages() -> list[Page[Any, Any]]:
    return [
        page()
        for page in (
            WatchPage,
            ShotPage,
            SectionPage,
            VelocityPage,
            RefractionPage,
            NavigationPage,
            GravityPage,
            LogPage,
        )
    ]


def page_of(alarm: Alarm) -> str:
    """The title of the screen that shows where a finding lies."""
    if alarm.history or alarm.kind in ("stage_error", "unreadable_lines", "bad_shot_file"):
        return "Log"
    about = f"{alarm.kind} {alarm.subject * (alarm.kind == 'feed_gap')}"
    for title, words in _WORDS.items():
        if any(word in about for word in words):
            return title
    if alarm.kind in (*navigation.KINDS.values(), "no_position", "wrong_line", "wrong_shot_point"):
        return "Navigation"
    seismic = (
        alarm.shots or alarm.kind in qc.KINDS.values() or any(word in alarm.kind for word in _OF_RECORDS)
    )
    return "Shot" if seismic else "Navigation"
