"""From each record's first breaks to the seabed's velocity along the line."""

import math
from functools import partial

from fieldqc.log.places import CDP_ZERO, RUN_PLACES
from fieldqc.log.tables.findings import FINDINGS
from fieldqc.log.tables.geometry import CABLE_PLOTS, CHAINAGES
from fieldqc.log.tables.navigation import POSTPLOT
from fieldqc.log.tables.operator import BREAK_EDITS
from fieldqc.log.tables.qc import JUDGEMENTS
from fieldqc.log.tables.refraction import BRANCHES, BREAKS, HARD_SEABED, RAW_BREAKS, SEABED
from fieldqc.log.tables.shots import SHOTS, STATIONS
from fieldqc.recorder.stage import Opens, Reach, Reads, Stage, driver
from fieldqc.recorder.stages.refraction.breaks import settle_breaks
from fieldqc.recorder.stages.refraction.remarks import remark_on_run
from fieldqc.recorder.stages.refraction.seabed import MARGIN_M, longest_offset_m, map_seabed
from fieldqc.recorder.stages.shots.sightings import SLACK_MS
from fieldqc.rules.layout import layout_of
from fieldqc.survey import Survey
from fieldqc.times import MINUTE_MS

_NEIGHBOURS_MS = MINUTE_MS // 2
_TILE_M = 1000.0


def stages(survey: Survey) -> list[Stage]:
    rigs = [(version.spread, version.refraction) for version in survey.versions if version.spread]
    if survey.shots is None or not rigs:
        return []
    slack_ms = _NEIGHBOURS_MS + SLACK_MS
    around, shots = Reach(slack_ms, slack_ms), driver(_NEIGHBOURS_MS, _NEIGHBOURS_MS)
    in_time: Reads = {
        SHOTS: shots,
        **dict.fromkeys((RAW_BREAKS, JUDGEMENTS, BREAK_EDITS), around),
        **dict.fromkeys((CHAINAGES, POSTPLOT, CABLE_PLOTS), Reach()),
    }

    before, after = 0, 0
    for spread, settings in rigs:
        for subline in layout_of(spread).sublines:
            margin_m = MARGIN_M + settings.window_m + subline.offsets_m[0] / 2
            before = max(before, math.ceil(margin_m / spread.cdp_interval_m))
            ahead_m = margin_m + longest_offset_m(subline, settings)
            after = max(after, math.ceil(ahead_m / spread.cdp_interval_m))
    along: Reads = {BREAKS: Reach(before, after, Opens.WITHIN_REACH), STATIONS: Reach(before, after)}
    wanted = max(round(_TILE_M / rigs[0][0].cdp_interval_m), 1)
    tile = next(cdps for cdps in range(wanted, 0, -1) if CDP_ZERO % cdps == 0)

    both = "spread", "refraction"
    settle = partial(settle_breaks, survey.only(("spread",)))
    return [
        Stage("first breaks", settle, MINUTE_MS, in_time, (BREAKS, BRANCHES), ("spread",), version=2),
        Stage(
            "seabed velocity",
            map_seabed,
            tile,
            along,
            (SEABED, HARD_SEABED),
            (*both, "navigation"),
            "place",
            version=2,
            rest_s=2,
        ),
        Stage(
            "refraction remarks",
            remark_on_run,
            RUN_PLACES,
            {BRANCHES: driver(), BREAKS: Reach()},
            (FINDINGS,),
            both,
            "place",
            version=3,
            rest_s=10,
        ),
    ]
