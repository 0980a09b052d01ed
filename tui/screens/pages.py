"""The screens in the order of their keys, and which of them shows each kind of finding."""

import re
from typing import Any

from fieldqc.log.queries.alarms import Alarm
from fieldqc.rules.checks import CHECKS, GRAVITY, LOG

from .gravity import GravityPage
from .logbook import LogPage
from .navigation import NavigationPage
from .page import Page
from .refraction import RefractionPage
from .section import SectionPage
from .shot import ShotPage
from .velocity import VelocityPage
from .watch import WatchPage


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
    if alarm.kind == "feed_gap" and re.search("gravi|magnet", alarm.subject):  # any feed can have a gap
        return GRAVITY
    return LOG if alarm.history or alarm.kind not in CHECKS else CHECKS[alarm.kind].subject
