"""The pages, in the order of their tabs."""

import json
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from fieldqc.watch.memory import NothingToShow
from fieldqc.watch.scene import Scene
from fieldqc.web.answers import Answers
from fieldqc.web.asked import Asked
from fieldqc.web.bridge import bridge_page, helm_page
from fieldqc.web.charts import gravity_page, map_page, trends_page
from fieldqc.web.levels import levels_page
from fieldqc.web.panels import Panel
from fieldqc.web.reports import reports_page
from fieldqc.web.seismic import section_page, shot_page


class Page(NamedTuple):
    panels: Callable[[Scene, Asked], list[Panel]]
    rest_s: float = 0  # the longest that a costly answer is kept once it is out of date
    urgent: bool = False  # it is cheap, shows ages, and must not wait behind a picture
    shots: bool = False  # it follows the latest line that has any
    legs: bool = False
    sublines: bool = False  # it shows one source with one streamer


PAGES = {
    "bridge": Page(bridge_page, urgent=True),
    "helm": Page(helm_page, urgent=True),
    "shot": Page(shot_page, 0.2, shots=True),
    "section": Page(section_page, 2, shots=True, sublines=True),
    "trends": Page(trends_page, 10, shots=True, sublines=True),
    "levels": Page(levels_page, 10, shots=True),
    "map": Page(map_page, 10),
    "gravity": Page(gravity_page, 10, legs=True),
    "reports": Page(reports_page, urgent=True),
}


def panels_of(answers: Answers, name: str, asked: Asked) -> bytes:
    page = PAGES[name]

    def work(scene: Scene) -> bytes:
        several = page.sublines and len(scene.sublines) > 1
        answer: dict[str, Any] = {"sublines": scene.sublines} if several else {}
        try:
            answer["panels"] = page.panels(scene, asked)
        except NothingToShow as why:
            if not several:
                raise
            answer["why"] = str(why)  # another of them may have something to show
        return json.dumps(answer, allow_nan=False).encode()

    line_of = partial(asked.line, with_shots=page.shots, legs=page.legs)
    return answers.of(
        (name, asked), work, line_of, asked.sequence is None, page.rest_s, page.urgent, asked.subline
    )
