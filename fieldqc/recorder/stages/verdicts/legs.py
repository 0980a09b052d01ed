"""Gravity and magnetics with no preplot: each straight leg is a sequence, and its own plan."""

from collections.abc import Sequence

from fieldqc.log.table import HIGHEST_KEY
from fieldqc.log.tables import shots
from fieldqc.log.tables.fields import STRAIGHTS
from fieldqc.log.tables.ground import GOOD_SPELLS, MEASURED, GoodSpell
from fieldqc.log.tables.navigation import PASS_EDGES, PassEdge
from fieldqc.navigation.coverage import EVERYWHERE, common, joined, without
from fieldqc.recorder.stage import WHOLE, Job, Stage
from fieldqc.recorder.stages.fields.lines import SHORTEST_LEG_MS, straight_legs
from fieldqc.recorder.stages.verdicts.sweeps import FIELD_TILE_MS, FIELD_WAIT_MS, has_plan, instruments
from fieldqc.survey import Survey
from fieldqc.times import SECOND_MS, clock, duration


def sails_legs(survey: Survey) -> bool:
    return bool(instruments(survey)) and not has_plan(survey)


def stages(survey: Survey) -> list[Stage]:
    if not sails_legs(survey):
        return []
    return [Stage("leg edges", _edges, None, {STRAIGHTS: WHOLE}, (PASS_EDGES,), rest_s=10)]


def _edges(job: Job) -> None:
    for leg in straight_legs(job.rows(STRAIGHTS), [], SHORTEST_LEG_MS):
        job.write(PASS_EDGES, [PassEdge(leg.t_ms, leg.line, True)])
        if leg.end_ms is not None:
            job.write(PASS_EDGES, [PassEdge(leg.end_ms, leg.line, False)])


def judge_leg(job: Job, leg: shots.Sequence, in_use: Sequence[str]) -> list[str]:
    """Writes when every instrument read well, and gives the holes in words.

    The meter must settle after the turn, and filters lose the leg's ends; that is no hole.
    """
    whole = leg.t_ms, HIGHEST_KEY if leg.end_ms is None else leg.end_ms
    settle_ms = SECOND_MS * job.survey.at(leg.t_ms).gravity.settle_s
    good, holes = [EVERYWHERE], []
    for name in in_use:
        parts = job.rows(MEASURED[name], leg.t_ms - FIELD_TILE_MS, whole[1])
        own = common(joined((part.t_ms, part.end_ms) for part in parts), [whole])
        good = common(good, own)
        if not own:
            holes.append(f"no good {name}")
            continue
        end_ms = own[-1][1] if leg.end_ms is None else leg.end_ms
        for low, high in without([(leg.t_ms, end_ms)], own):
            at_an_end = low == leg.t_ms or high == end_ms
            if not at_an_end or high - low > settle_ms + FIELD_WAIT_MS:
                holes.append(f"no good {name} for {duration(high - low)} from {clock(round(low))}")
    job.write(GOOD_SPELLS, [GoodSpell(round(low), round(high)) for low, high in good])
    return holes
