"""Is this line good, and if not, what must be shot again?

A tile of time, then a sequence, then a planned line, then a sequence again; so no unit spans the survey.

    grades -> budgets, sweeps -> passes -> bins -> ledger -> verdicts
"""

from fieldqc.recorder.stage import Stage
from fieldqc.recorder.stages.verdicts import bins, budgets, judging, ledger, legs, rulings, sweeps, tallies
from fieldqc.survey import Survey


def stages(survey: Survey) -> list[Stage]:
    parts = budgets, sweeps, legs, tallies, judging, bins, ledger, rulings
    return [stage for part in parts for stage in part.stages(survey)]
