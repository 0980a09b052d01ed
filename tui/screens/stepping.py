"""What the Shot and Refraction screens share: a cursor on shot and channel, and editing a first break."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from fieldqc.errors import InputError
from fieldqc.log.queries.alarms import Alarm
from fieldqc.log.queries.refraction import ShotPicks, shot_picks
from fieldqc.log.queries.sequences import shots_of
from fieldqc.log.reader import open_log
from fieldqc.watch.entries import AUTOMATIC_MS, save_breaks
from fieldqc.watch.memory import NothingToShow
from fieldqc.watch.record import Shot, index_at, newest_ready
from fieldqc.watch.scene import Scene

from .dialogs import Answers, Field, Form
from .keys import key, pair
from .page import Page, stepped

STEPPING_KEYS = [
    *pair(
        "left", "right", "shot", "shot", "The shot before or after; past the last, follow the newest", "←→"
    ),
    *pair("pageup", "pagedown", "shot", "", "Ten shots at a time", "PgUp PgDn", 10),
    *pair("up", "down", "channel", "channel", "Choose a channel", "↑↓"),
]
PICKING_KEYS = [
    key("e", "edit_break", "edit break", "Correct the chosen channel's first break"),
    key("x", "drop_break", "drop", "Drop that first break"),
    key("u", "restore_break", "undo", "Go back to the automatic first break"),
]


@dataclass(frozen=True)
class Choice:
    shot_ms: int | None = None  # None follows the newest
    channel: int | None = None  # None is the first
    zoom: int = 0
    pan: int = 0  # quarters of the picture's height
    gain_db: int = 0
    level_map: int = 0  # of `MAPS`


@dataclass(frozen=True)
class Stand:
    """Where the cursor stands."""

    shots: Sequence[Shot]
    shot: Shot
    curve: ShotPicks | None
    channels: Sequence[int] = ()
    channel: int = 1
    killed: Sequence[int] = ()  # channels
    offsets_m: Mapping[int, float] = field(default_factory=dict)  # by channel, of the streamer shown
    stretches: Sequence[float] = ()  # the middle shot point of each stretch of seabed

    @classmethod
    def of(cls, scene: Scene, choice: Choice) -> "Stand":
        shots = scene.ask(shots_of, scene.run)
        if not shots:
            raise NothingToShow("Waiting for the first shot.")
        if choice.shot_ms is None:
            shot = newest_ready(scene.log, shots)
        else:
            shot = shots[index_at(shots, choice.shot_ms)]
        return cls(shots, shot, shot_picks(scene.log, shot.record_ms) if shot.record_ms else None)

    def among(self, channels: Sequence[int], choice: Choice) -> "Stand":
        channel = min(channels, key=lambda channel: abs(channel - (choice.channel or 0)), default=1)
        return replace(self, channels=channels, channel=channel)

    @property
    def break_ms(self) -> float | None:
        found = self.curve.picks.time_ms[self.curve.picks.channel == self.channel] if self.curve else []
        return float(found[0]) if len(found) and np.isfinite(found[0]) else None


class SteppingPage(Page[Choice, Stand]):
    SHOTS, IN_BROWSER = True, "shot"
    WRITES = frozenset({"kill", "edit_break", "drop_break", "restore_break"})

    def __init__(self) -> None:
        super().__init__(Choice())

    def carried_over(self) -> Choice:
        return replace(self.choice, shot_ms=None)

    @property
    def looking_back(self) -> bool:
        return self.choice.shot_ms is not None

    def browser_view(self) -> dict[str, object]:
        view = super().browser_view() | {"gain": self.choice.gain_db}
        if self.looking_back and self.line:
            view |= {"shot": self.choice.shot_ms, "sequence": self.line.sequence}
        return view | (self.picture_edges() if self.choice.zoom else {})

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        """A profiler has one channel, and no first breaks."""
        needs_a_cable = action == "channel" or action in self.WRITES
        return not (needs_a_cable and self.line and self.line.is_profile) and super().check_action(
            action, parameters
        )

    def about(self) -> tuple[str, int] | None:
        return (self.shown.shot.line, self.shown.shot.shot) if self.shown else None

    def go_to(self, alarm: Alarm) -> None:
        named = re.match(r"channels? (\d+)", alarm.subject)
        self.choose(shot_ms=alarm.start_ms, channel=int(named[1]) if named else self.choice.channel)

    def go_to_shot_point(self, number: float) -> None:
        if self.shown:
            self.choose(shot_ms=min(self.shown.shots, key=lambda shot: abs(shot.shot - number)).t_ms)

    def action_shot(self, step: int) -> None:
        if stand := self.shown:
            index = index_at(stand.shots, self.choice.shot_ms or stand.shot.t_ms) + step
            self.choose(shot_ms=None if index >= len(stand.shots) else stand.shots[max(index, 0)].t_ms)

    def action_channel(self, step: int) -> None:
        if self.shown and (channels := self.shown.channels):
            index = channels.index(self.shown.among(channels, self.choice).channel)
            self.choose(channel=channels[stepped(index, step, len(channels))])

    def scrolled(self, name: str, step: int) -> None:
        self.action_shot(step)

    def _picked(self) -> Stand | None:
        stand = self.shown and self.shown.among(self.shown.channels, self.choice)
        if stand is None or stand.curve is None:
            self.host.say("This shot has no first breaks to edit.", "warning")
            return None
        self.choose(shot_ms=stand.shot.t_ms)  # so that the edit can be seen while shooting goes on
        return stand

    def _save_break(self, stand: Stand, pick_ms: float | None, said: str) -> None:
        folder = self.host.folder

        def save() -> str:
            assert stand.curve
            with open_log(folder.log) as log:
                save_breaks(log, folder, stand.curve, {stand.channel: pick_ms}, self.desk.author)
            return f"SP {stand.shot.shot}, channel {stand.channel}: first break {said}."

        self.desk.write(save)

    def action_edit_break(self) -> None:
        if (stand := self._picked()) is None:
            return

        def accept(answers: Answers) -> None:
            if not re.fullmatch(r"\d+(\.\d*)?", typed := answers["time"]):
                raise InputError("Give milliseconds after the shot, such as 182.5.")
            self._save_break(stand, float(typed), f"at {typed} ms")

        time = Field("time", "Time, ms", "after the shot", f"{stand.break_ms or ''}", required=True)
        title = f"First break of SP {stand.shot.shot}, channel {stand.channel}"
        self.app.push_screen(Form(title, [time], accept))

    def action_drop_break(self) -> None:
        if stand := self._picked():
            self._save_break(stand, None, "dropped; u brings it back")

    def action_restore_break(self) -> None:
        if stand := self._picked():
            self._save_break(stand, AUTOMATIC_MS, "picked automatically")
