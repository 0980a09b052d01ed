"""What to shoot next: the outstanding ground as passes, in an order that a ship can sail."""

import cmath
import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from statistics import median
from typing import Any

import numpy as np

from fieldqc.formats.feeds import gives
from fieldqc.formats.nmea_sentences import KNOT_M_S
from fieldqc.formats.readings import GravityReading
from fieldqc.log.queries.ground import patches
from fieldqc.log.queries.navigation import preplot
from fieldqc.log.queries.sequences import reshoots, sequences
from fieldqc.log.reader import Log
from fieldqc.log.tables.ground import GROUND
from fieldqc.log.tables.navigation import PREPLOT, TRACK
from fieldqc.log.tables.verdicts import Reshoot
from fieldqc.navigation.bins import tracks_m
from fieldqc.navigation.geodesy import Vectors
from fieldqc.navigation.preplot import PlannedLine
from fieldqc.navigation.route import Piece, Route
from fieldqc.navigation.steering import Hole, Steering
from fieldqc.rules.ground import TO_GO
from fieldqc.rules.layout import layout_of
from fieldqc.settings.spread import USUAL_SPEED_M_S
from fieldqc.survey import Survey

_LEAST_M = 200.0  # of a run-in or a turn's radius, with nothing in tow
_RUN_IN_TOWS = 1.5  # a cable is straight again after about this many of its lengths
_OF_CROSS_TRACK = 0.8  # of that limit, by which an infill pass may be off the line; the rest is the helm's
_NEAREST = 8  # passes whose turns are worked out, to choose the next


@dataclass(frozen=True)
class Handling:
    speed_m_s: float
    turn_radius_m: float
    run_in_m: float
    steering: Steering | None = None  # in 3D


@dataclass(frozen=True, eq=False)
class Work:
    """One pass, in the direction in which to shoot it."""

    name: str
    line: str  # the planned line that it lies on
    points: Vectors  # of the source
    shots: tuple[int, int] | None  # at its start and at its end
    reason: str
    either_way: bool = False  # none of its line is shot yet
    approach_m: float = 0.0  # from the pass before, or from the ship, to the start of its run-in
    fills: tuple[str, ...] = ()  # in 3D, the lines whose holes it fills
    starboard_m: float = 0.0  # of `line`, where it is steered to have the holes under the spread

    @property
    def length_m(self) -> float:
        return float(abs(np.diff(self.points)).sum())

    @property
    def grid_heading_deg(self) -> float:
        return math.degrees(_bearing_rad(self.points[1] - self.points[0])) % 360

    @property
    def steer(self) -> str:
        """For a pass that is off its planned line."""
        side = "starboard" if self.starboard_m > 0 else "port"
        return f"{abs(self.starboard_m):g} m to {side}" if self.starboard_m else ""

    def seconds(self, handling: Handling) -> float:
        return (self.approach_m + handling.run_in_m + self.length_m) / handling.speed_m_s

    def reversed(self) -> "Work":
        return replace(self, points=self.points[::-1], shots=self.shots and self.shots[::-1])


@dataclass(frozen=True)
class Infill:
    passes: list[Work]
    handling: Handling
    unplaced: list[Reshoot]  # known by shot number alone, so that they cannot be steered to

    @property
    def seconds(self) -> float:
        return sum(each.seconds(self.handling) for each in self.passes)

    def rows(self) -> list[dict[str, Any]]:
        """Plain values, which go into JSON."""
        return [
            {
                "name": each.name,
                "line": each.line,
                "first_shot": each.shots and each.shots[0],
                "last_shot": each.shots and each.shots[1],
                "start_easting_m": round(float(each.points[0].real), 1),
                "start_northing_m": round(float(each.points[0].imag), 1),
                "end_easting_m": round(float(each.points[-1].real), 1),
                "end_northing_m": round(float(each.points[-1].imag), 1),
                "grid_heading_deg": round(each.grid_heading_deg, 1) % 360,
                "run_in_m": round(self.handling.run_in_m),
                "length_m": round(each.length_m, 1),
                "minutes": round(each.seconds(self.handling) / 60, 1),
                "reason": each.reason,
                "fills": list(each.fills or [each.line]),
                "starboard_m": round(each.starboard_m, 1),
            }
            for each in self.passes
        ]


def usual_handling(log: Log, survey: Survey) -> Handling:
    """Her speed on the last few lines. The run-in straightens the tow, and lets a gravimeter settle."""
    settings = survey.versions[-1]
    middles = ((s.start_ms + (s.end_ms or s.start_ms)) // 2 for s in sequences(log)[-9:])
    speeds = [at.speed_m_s for t_ms in middles if (at := log.first(TRACK, t_ms)) and at.speed_m_s]
    speed_m_s = median(speeds) if speeds and median(speeds) > KNOT_M_S / 2 else USUAL_SPEED_M_S
    spread = settings.spread
    tow_m = max(
        spread.antenna_to_source_m + spread.far_offset_m if spread else 0,
        settings.magnetics.antenna_to_sensor_m or 0,
    )
    run_in_m = max(_RUN_IN_TOWS * tow_m, _LEAST_M)
    if any(gives(feed, GravityReading) for feed in survey.feed):
        run_in_m = max(run_in_m, speed_m_s * (settings.gravity.settle_s + settings.gravity.filter_s))
    steering = None
    if spread and settings.coverage:
        most_m = _OF_CROSS_TRACK * min(settings.limits.cross_track_m, settings.navigation.on_line_m)
        steering = Steering(
            tuple(tracks_m(layout_of(spread)).tolist()), settings.coverage.bin_across_m, most_m
        )
    return Handling(speed_m_s, max(tow_m / 2, _LEAST_M), 10 * math.ceil(run_in_m / 10), steering)


def plan_infill(log: Log, handling: Handling, reshoots_only: bool = False, most: int | None = None) -> Infill:
    with log.snapshot():
        lines, left = {line.name: line for line in preplot(log)}, reshoots(log)
        placed = [(r, each) for r in left if r.line in lines and (each := _again(r, lines[r.line]))]
        work = list(_grouped(placed, handling))
        if not reshoots_only:
            work += _to_go(log)
        ship = log.last(TRACK)
    here = None
    if ship:
        # True and grid north differ by too little to change a turn's length.
        course_rad = math.atan2(ship.east_m_s or 0, ship.north_m_s or 0)
        here = Piece(ship.easting_m, ship.northing_m, course_rad, 0)
    passes = list(islice(_named(_in_order(work, here, handling), lines), most))
    return Infill(passes, handling, [r for r in left if r.from_m is None])


def _again(reshoot: Reshoot, line: PlannedLine) -> Work | None:
    if reshoot.from_m is None or reshoot.to_m is None or reshoot.to_m <= reshoot.from_m:
        return None
    shots = None
    if reshoot.first_shot is not None and reshoot.last_shot is not None:
        rising = reshoot.start_shot == reshoot.first_shot
        shots = (reshoot.first_shot, reshoot.last_shot) if rising else (reshoot.last_shot, reshoot.first_shot)
    return Work(
        line.name,
        line.name,
        line.between(reshoot.from_m, reshoot.to_m)[:: reshoot.sense],
        shots,
        reshoot.reason,
    )


def _grouped(placed: Sequence[tuple[Reshoot, Work]], handling: Handling) -> Iterator[Work]:
    """Holes in 3D bins share a pass where that is quicker than to go round for each."""
    steering, holes, works = handling.steering, [], []
    for reshoot, each in placed:
        if steering and reshoot.holes_m:
            start, end = each.points[[0, -1]].tolist()
            holes.append(Hole(start, end, tuple(json.loads(reshoot.holes_m))))
            works.append(each)
        else:
            yield each
    round_m = handling.run_in_m + 2 * math.pi * handling.turn_radius_m
    for found in steering.passes(holes, round_m) if steering else ():
        own = [works[index] for index in found.holes]
        first, fills = own[0], tuple(sorted({each.line for each in own}))
        shots = None
        if len(fills) == 1 and first.shots and own[-1].shots:
            shots = first.shots[0], own[-1].shots[1]
        reason = "; ".join(f"{each.line} {each.reason}" if len(fills) > 1 else each.reason for each in own)
        points = np.array([found.start, found.end])
        yield Work(first.line, first.line, points, shots, reason, fills=fills, starboard_m=found.starboard_m)


def _to_go(log: Log) -> Iterator[Work]:
    for patch in patches(log):
        ground, line = patch
        if ground.kind == TO_GO and patch.length_m > 0:
            first, last = line.shot_at(np.array([ground.from_m, ground.to_m])).tolist()
            whole = patch.length_m >= round(line.length_m, 1)
            shots = None if math.isnan(first) else (round(first), round(last))
            work = Work(line.name, line.name, patch.points, shots, "not yet shot", either_way=whole)
            yield work if ground.sense > 0 else work.reversed()


def _bearing_rad(step: complex) -> float:
    return math.pi / 2 - cmath.phase(step)


def _in_order(work: Sequence[Work], here: Piece | None, handling: Handling) -> Iterator[Work]:
    """Always the pass that is soonest reached, by the shortest turn of her radius (Dubins, 1957)."""

    def run_in(each: Work) -> Piece:
        step = complex(each.points[1] - each.points[0])
        start = complex(each.points[0]) - handling.run_in_m * step / abs(step)
        return Piece(start.real, start.imag, _bearing_rad(step), 0)

    ways = [
        (index, way, run_in(way))
        for index, each in enumerate(work)
        for way in ((each, each.reversed()) if each.either_way else (each,))
    ]
    while ways:
        at = here or ways[0][2]
        near = sorted(ways, key=lambda way: math.dist(way[2][:2], at[:2]))[:_NEAREST]
        turns_m = [Route([at, way[2]], handling.turn_radius_m).length_m if here else 0.0 for way in near]
        index, chosen, _ = near[turns_m.index(min(turns_m))]
        yield replace(chosen, approach_m=min(turns_m))
        ways = [way for way in ways if way[0] != index]
        end = complex(chosen.points[-1])
        here = Piece(end.real, end.imag, _bearing_rad(end - chosen.points[-2]), 0)


def _named(work: Iterator[Work], lines: dict[str, PlannedLine]) -> Iterator[Work]:
    """A whole line keeps its name, and a part of one gets the first `-R1`, `-R2`... that is free."""
    taken = {name.casefold() for name in lines}
    for each in work:
        name, count = each.line, 0
        while not each.either_way and name.casefold() in taken:
            count += 1
            name = f"{each.line}-R{count}"
        taken.add(name.casefold())
        yield replace(each, name=name)


def why_no_ledger(log: Log) -> str:
    """Empty if it has one."""
    if not log.any(PREPLOT):
        return "There are no planned lines. Add [[line]] tables or a `preplot` to the survey file."
    return "" if log.any(GROUND) else "The ground has not been counted yet. Run `fieldqc process`."
