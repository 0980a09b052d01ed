"""Is this line good, and if not, what must be shot again?"""

from fieldqc.recorder.stage import Stage
from fieldqc.recorder.stages.verdicts import bins, budgets, rulings, sweeps, tallies
from fieldqc.survey import Survey


def stages(survey: Survey) -> list[Stage]:
    return [stage for part in (budgets, bins, sweeps, tallies, rulings) for stage in part.stages(survey)]
