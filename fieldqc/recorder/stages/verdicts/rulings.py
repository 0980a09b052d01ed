"""The verdict on each sequence: from its records, the ground that it left, and the operator's word."""

import json

from fieldqc.log.tables.verdicts import ASSESSMENTS, SHORTFALLS, VERDICTS, Verdict
from fieldqc.recorder.stage import Job, Reach, Reads, Stage, driver
from fieldqc.rules.checks import RESHOOT
from fieldqc.survey import Survey
from fieldqc.times import MINUTE_MS

_MOST_REASONS = 3


def stages(survey: Survey) -> list[Stage]:
    reads: Reads = {ASSESSMENTS: driver(), SHORTFALLS: Reach()}
    return [Stage("verdicts", _verdicts, MINUTE_MS, reads, (VERDICTS,), version=6)]


def _verdicts(job: Job) -> None:
    for each in job.own(ASSESSMENTS):
        computed, reason = each.verdict, each.reason
        left = [row.reason for row in job.rows(SHORTFALLS, each.t_ms, each.t_ms + 1)]
        if reasons := [*json.loads(each.condemned), *left]:
            computed, reason = RESHOOT, "; ".join(reasons[:_MOST_REASONS])
            if len(reasons) > _MOST_REASONS:
                reason += f"; and {len(reasons) - _MOST_REASONS} more"
        if each.overruled:
            reason = f"overruled by {each.overruled_by}: {each.overruled_why} (was {computed}: {reason})"
        operator = each.overruled_by, each.aborted, each.do_not_process, each.last_good_shot
        verdict = each.overruled or computed
        job.write(VERDICTS, [Verdict(each.t_ms, each.sequence, verdict, reason, computed, *operator)])
