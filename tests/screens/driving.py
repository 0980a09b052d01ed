"""A made survey, and a pilot that waits for the workers."""

import asyncio
import json
import re
from contextlib import asynccontextmanager
from dataclasses import replace
from functools import wraps

from textual.events import Key

from fieldqc.folder import Folder
from fieldqc.simulator import (
    HARD_SEABED,
    ChannelFault,
    FeedFault,
    Gravimeter,
    Magnetometer,
    Scenario,
    ShotFault,
    Spread,
    triangle,
)
from fieldqc_tui.app import WatchApp
from fieldqc_tui.timing import settled

# Three lines of 31 shots. L2 has five misfires in a row, and channel 17 is dead on L3.
SCENARIO = Scenario(
    name="Test bank",
    lines=triangle(length_m=1500, side_m=700),
    spread=Spread(shot_interval_m=50, samples=501, files="line"),
    earth=replace(HARD_SEABED, fault_zone=None),
    gravimeter=Gravimeter(),
    magnetometer=Magnetometer(),
    faults=(
        *(ShotFault("misfire", shot, sequence=2) for shot in range(1011, 1016)),
        ChannelFault("dead", 17, sequence=3),
        ShotFault("missing_record", 1020, sequence=3),
        FeedFault("feed_gap", 300, 60),
    ),
)
SMALL, LARGE = (80, 24), (200, 55)


def in_a_loop(test):
    @wraps(test)
    def run(*arguments, **named):
        asyncio.run(asyncio.wait_for(test(*arguments, **named), 120))

    return run


class Observer:
    def __init__(self, app, pilot):
        self.app, self.pilot, self.said, self.bells = app, pilot, [], 0

    def ring(self):
        self.bells += 1

    async def settle(self):
        await self.pilot.pause(0)
        await settled(self.app)

    async def press(self, keys):
        """Names of keys, between spaces."""
        for key in keys.split():
            self.app.post_message(Key(key, key if len(key) == 1 else None))
            await self.settle()

    async def type(self, text):
        for letter in text:
            self.app.post_message(Key(letter, letter))
        await self.settle()

    async def look_again(self):
        self.app.read_again()
        await self.settle()

    async def click(self, words, times=1, down=0, right=0):
        """On the first place that reads so, or beside it."""
        y, row = next((y, row) for y, row in enumerate(self.rows) if words in row)
        await self.pilot.click(offset=(row.index(words) + right, y + down), times=times)
        await self.settle()

    @property
    def rows(self):
        return [strip.text for strip in self.app.screen._compositor.render_strips()]

    @property
    def text(self):
        return "\n".join(self.rows)

    def says(self, words, columns=None):
        """However they are wrapped, within the first so many columns."""
        return words.replace(" ", "") in re.sub(r"[\s│]", "", "".join(row[:columns] for row in self.rows))

    @property
    def entries(self):
        file = self.app.folder.operator_log
        return (
            [json.loads(line) for line in file.read_text(encoding="utf-8").splitlines()]
            if file.exists()
            else []
        )


@asynccontextmanager
async def watching(folder, size=SMALL, mode="view", **more):
    """Insists, at the end, that no screen had a fault."""
    app = WatchApp(Folder.of(folder), mode, **more)
    observer = Observer(app, None)
    app.bell, notify = observer.ring, app.notify
    app.notify = lambda text, **how: (observer.said.append(text), notify(text, **how))
    async with app.run_test(size=size) as observer.pilot:
        await observer.settle()
        yield observer
    errors = app.folder.errors_log
    assert not errors.exists(), errors.read_text(encoding="utf-8")
