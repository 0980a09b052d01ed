"""What the helm is told: how far off the line, whether to believe it, and which line is next."""

from dataclasses import dataclass

from fieldqc.log.queries.limits import OVER, PASS
from fieldqc.log.queries.navigation import preplot
from fieldqc.log.tables.navigation import RECKONED
from fieldqc.rules.checks import WARNING
from fieldqc.times import SECOND_MS, duration
from fieldqc.watch.allowances import NEARLY
from fieldqc.watch.infill import Work, plan_infill, usual_handling
from fieldqc.watch.memory import NothingToShow
from fieldqc.watch.scene import Scene
from fieldqc.watch.track import Steering, TrackPoint, steering, steering_then

_PASSES_AHEAD = 4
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


def reckoning(here: TrackPoint | None) -> str:
    """A warning, if this position bridges a loss of fixes."""
    if here is None or here.source != RECKONED:
        return ""
    return f"DEAD RECKONING: no fix for {duration(1000 * (here.fix_age_s or 0))}"


def position_doubt(here: TrackPoint, now_ms: int) -> str:
    """Why the newest position is not a present fix, if it is not."""
    if now_ms - here.t_ms >= _FRESH_MS:
        return f"NO POSITION for {duration(now_ms - here.t_ms)}"
    return reckoning(here)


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


def next_pass(scene: Scene) -> Work | None:
    """The first of the infill plan that is not on the line being steered."""
    course = steering_of(scene)
    steered = course.line if course and course.to_go_m else None
    plan = plan_infill(scene.log, usual_handling(scene.log, scene.survey), most=_PASSES_AHEAD)
    return next((each for each in plan.passes if each.line != steered), None)
