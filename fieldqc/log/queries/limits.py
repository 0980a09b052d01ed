"""Each of the contract's limits beside its measurement, for one sequence."""

from dataclasses import dataclass

from fieldqc.log.queries.sequences import SequenceSummary
from fieldqc.log.reader import Log
from fieldqc.log.tables.verdicts import BUDGET_RESULTS, LIMIT_RESULTS, for_pings
from fieldqc.rules.checks import LIMITS
from fieldqc.settings.limits import Limits

PASS, OVER, NOT_MEASURED = "pass", "over", "not measured"
NOT_STORED = "needs `process`"  # in a log of format 1, which kept the figures only shot by shot


@dataclass(frozen=True)
class Measure:
    key: str  # under [limits]
    label: str
    brief: str
    measured: float | None
    limit: float
    unit: str
    state: str
    now: float | None = None  # of an allowance that recovers as good shots come

    def shown(self, value: float | None) -> str:
        return (
            "" if value is None else f"{float(f'{value:.3g}') if value % 1 else value:g} {self.unit}".strip()
        )

    @property
    def allowed(self) -> str:
        """The limit as it was set, and never rounded."""
        return f"{self.limit:.10g} {self.unit}".strip()

    @property
    def used(self) -> float | None:
        """The share of the allowance that is gone."""
        if self.measured is None:
            return None
        return self.measured / self.limit if self.limit else 2.0 * (self.measured > 0)


def measures(log: Log, sailed: SequenceSummary, limits: Limits) -> list[Measure]:
    key = sailed.start_ms, sailed.start_ms + 1
    results = {row.key: row for table in (BUDGET_RESULTS, LIMIT_RESULTS) for row in log.rows(table, *key)}
    stated = for_pings(limits, sailed.budget and sailed.budget.ping_s).model_dump()
    lacking = NOT_MEASURED if log.sql("select 1 from stages where name = 'limits'") else NOT_STORED
    found = []
    for limit in LIMITS.values():
        names = limit.key, limit.label.format(**stated), limit.brief.format(**stated)
        if row := results.get(limit.key):
            measured, allowed = row.measured, row.allowed
            if limit.key == "bad_records_percent" and sailed.budget:  # it is judged, and stored, as a count
                measured *= 100 / sailed.budget.whole_line(limits, under_way=sailed.end_ms is None)
                allowed = stated[limit.key]
            found.append(Measure(*names, measured, allowed, limit.unit, OVER if row.over else PASS, row.now))
        elif not (limit.towed and sailed.is_profile):
            found.append(Measure(*names, None, stated[limit.key], limit.unit, lacking))
    return found
