"""Velocity analyses, the brute stack and the near-trace section."""

from collections.abc import Callable, Mapping
from typing import Any

from fieldqc.log.places import RUN_PLACES
from fieldqc.log.table import Table
from fieldqc.log.tables.findings import FINDINGS
from fieldqc.log.tables.operator import VELOCITY_EDITS
from fieldqc.log.tables.refraction import HARD_SEABED
from fieldqc.log.tables.shots import STATIONS
from fieldqc.log.tables.stack import (
    ANALYSES,
    BLOCK_CDPS,
    EDITED_PICKS,
    NEAR_TRACES,
    STACK_BLOCKS,
    VELOCITY_PICKS,
)
from fieldqc.recorder.stage import WHOLE, Job, Opens, Reach, Stage, driver
from fieldqc.recorder.stages.stack.analyses import analyse_short_run, analyse_tile
from fieldqc.recorder.stages.stack.blocks import Stacker
from fieldqc.recorder.stages.stack.inputs import METHOD, analysis_spacing, spread_of
from fieldqc.recorder.stages.stack.near import keep_near_traces
from fieldqc.recorder.stages.stack.picks import choose_picks, place_edits
from fieldqc.recorder.stages.stack.seabed import hard_seabed_reach
from fieldqc.survey import Survey


def stages(survey: Survey) -> list[Stage]:
    rigs = [version for version in survey.versions if version.spread is not None]
    if survey.shots is None or not rigs:
        return []
    cable = max(spread_of(rig).cable_cdps for rig in rigs)
    spacing = max(analysis_spacing(rig) for rig in rigs)
    # A shot lies at its near trace, up to a cable ahead of the CDPs that it feeds. The next one
    # beyond shows that the spread has passed.
    ahead = cable + BLOCK_CDPS
    around = cable + spacing
    hard = max(hard_seabed_reach(spread_of(rig)) for rig in rigs)

    def along(
        name: str,
        compute: Callable[[Job], None],
        reads: Mapping[Table[Any], Reach],
        *writes: Table[Any],
        tile: int = BLOCK_CDPS,
        unhurried: bool = False,
    ) -> Stage:
        settings = "spread", "stack"
        return Stage(name, compute, tile, reads, writes, settings, "place", METHOD, unhurried=unhurried)

    return [
        along("near traces", keep_near_traces, {STATIONS: driver()}, NEAR_TRACES),
        along(
            "velocity analysis",
            analyse_tile,
            {STATIONS: Reach(BLOCK_CDPS, ahead, Opens.WITHIN_REACH), HARD_SEABED: Reach(hard, hard)},
            ANALYSES,
            unhurried=True,
        ),
        along(
            "short-line velocities",
            analyse_short_run,
            {STATIONS: driver(), HARD_SEABED: Reach()},
            ANALYSES,
            tile=RUN_PLACES,
        ),
        Stage(
            "velocity edits", place_edits, None, {VELOCITY_EDITS: WHOLE}, (EDITED_PICKS, FINDINGS), version=2
        ),
        along(
            "velocity picks",
            choose_picks,
            {ANALYSES: driver(around, around), EDITED_PICKS: driver(spacing, spacing)},
            VELOCITY_PICKS,
        ),
        along(
            "brute stack",
            Stacker().stack_block,
            {STATIONS: Reach(0, ahead, Opens.WITHIN_REACH), VELOCITY_PICKS: Reach(around, around)},
            STACK_BLOCKS,
        ),
    ]
