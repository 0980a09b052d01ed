"""What the helm is told: how far off the line, whether to believe it, and which line is next."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fieldqc.log.queries.ground import patches
from fieldqc.log.queries.limits import OVER, PASS
from fieldqc.log.queries.navigation import preplot
from fieldqc.log.queries.sequences import SequenceSummary, reshoots
from fieldqc.log.reader import Log
from fieldqc.log.tables.navigation import RECKONED
from fieldqc.rules.checks import WARNING
from fieldqc.rules.ground import TO_GO
from fieldqc.times import SECOND_MS, duration
from fieldqc.watch.allowances import NEARLY
from fieldqc.watch.memory import NothingToShow
from fieldqc.watch.scene import Scene
from fieldqc.watch.track import Steering, TrackPoint, steering, steering_then

_FRESH_MS = 30 * SECOND_MS


@dataclass(frozen=True)
class Helm:
    course: Steering
    limit_m: float
    present: bool  # it is of this moment
    doubt: str  # why not to steer by it

    @property
    def off_m(self) -> int:
        return round(abs(self.course.cross_m))

    @property
    def state(self) -> str | None:
        """None unless it is a present, measured position: nothing else is ever green."""
        if self.doubt or not self.present:
            return None
        if abs(self.course.cross_m) > self.limit_m:
            return OVER
        return WARNING if self.off_m > NEARLY * self.limit_m else PASS

    @property
    def figure(self) -> str:
        """The arrow points the way to steer."""
        if not self.off_m:
            return "0"
        return f"< {self.off_m}" if self.course.cross_m > 0 else f"{self.off_m} >"

    def words(self, brief: bool = False) -> str:
        if not self.off_m:
            return "on the line"
        side, helm = ("starboard", "port") if self.course.cross_m > 0 else ("port", "starboard")
        words = f"{self.off_m} m to {side}"
        if abs(self.course.cross_m) > self.limit_m:
            return f"{words}, OVER LIMIT"
        return words if brief or self.doubt else f"{words}: steer to {helm}"

    @property
    def ahead(self) -> str:
        course = self.course
        ahead_m, goal = (course.to_start_m, "start") if course.to_start_m else (course.to_go_m, "end")
        if not ahead_m:
            return "past the end"
        return f"{goal} {ahead_m / 1000:.1f} km, {duration(1000 * course.to_go_s * ahead_m / course.to_go_m)}"


def steering_of(scene: Scene) -> Steering | None:
    return scene.ask(steering) if scene.following else None


def position_doubt(here: TrackPoint, now_ms: int) -> str:
    """Why the newest position is not a present fix, if it is not."""
    if now_ms - here.t_ms >= _FRESH_MS:
        return f"NO POSITION for {duration(now_ms - here.t_ms)}"
    if here.source == RECKONED:
        return f"DEAD RECKONING: no fix for {duration(1000 * (here.fix_age_s or 0))}"
    return ""


def helm_of(scene: Scene, here: TrackPoint, live: bool) -> Helm:
    """Live, of the antenna, which is what the helm steers; otherwise of the source, as it was logged."""
    snapshot = scene.snapshot
    if not live:
        doubt = "NOT LIVE"
    else:
        doubt = position_doubt(here, snapshot.entry_ms) if snapshot.recording else "NOT LIVE: not recording"
    if course := steering_of(scene) if live else steering_then(scene.log, here):
        present = live and snapshot.recording and snapshot.entry_ms - course.t_ms < _FRESH_MS
        return Helm(course, scene.settings.limits.cross_track_m, present, doubt)
    if not scene.ask(preplot):
        raise NothingToShow("There is no line to steer by: the survey file plans none.")
    if live and snapshot.recording and doubt:
        raise NothingToShow(f"{doubt}.")
    raise NothingToShow("Not on a planned line, nor running in to one.")


@dataclass(frozen=True)
class NextLine:
    name: str
    why: str
    away_m: float  # to its nearer end
    grid_bearing_deg: float


def next_line(log: Log, sailed: Sequence[SequenceSummary], here: TrackPoint) -> NextLine | None:
    """The preplot's first line not yet sailed, counting on from the latest; then the first reshoot."""
    planned, done = preplot(log), {line.line for line in sailed}
    done |= {patch.line.name for patch in patches(log) if patch.ground.kind != TO_GO}  # under any name
    names = [line.name for line in planned]
    after = names.index(sailed[-1].line) + 1 if sailed and sailed[-1].line in names else 0
    waiting = [(name, "not yet sailed") for name in names[after:] + names[:after] if name not in done]
    waiting += [(r.line, f"reshoot {r.where}") for r in reshoots(log) if r.line in names]
    if not waiting:
        return None
    name, why = waiting[0]
    ends = planned[names.index(name)].points[[0, -1]] - complex(here.easting_m, here.northing_m)
    nearer = ends[np.abs(ends).argmin()]
    return NextLine(
        name, why, float(abs(nearer)), float(np.degrees(np.arctan2(nearer.real, nearer.imag)) % 360)
    )
