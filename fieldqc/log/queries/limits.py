"""Each of the contract's limits beside its measurement, for one sequence."""

from dataclasses import dataclass

from fieldqc.log.queries import fields, navigation, qc
from fieldqc.log.queries.sequences import Sailed
from fieldqc.log.reader import Log
from fieldqc.log.tables.verdicts import for_pings
from fieldqc.settings.limits import Limits

PASS, OVER, NOT_MEASURED = "pass", "over", "not measured"

_OTHERS = (
    ("noise_microbar", "Ambient noise", "μbar"),
    ("gun_timing_ms", "Gun timing", "ms"),
    ("gun_pressure_percent", "Gun pressure, loss", "%"),
    ("source_depth_m", "Gun depth, least error", "m"),
    ("streamer_depth_m", "Cable depth, least error", "m"),
    ("feather_deg", "Feather", "°"),
    ("direct_arrival_ms", "Direct wave, least error", "ms"),
    ("seabed_time_ms", "Seabed against sounder", "ms"),
    ("cross_track_m", "Cross-track", "m"),
    ("shot_spacing_percent", "Shot spacing, error", "%"),
    ("position_error_m", "Position error, 95%", "m"),
    ("fix_age_s", "Time since a fix", "s"),
    ("fix_jump_m", "Jump at a Transit fix", "m"),
    ("hdop", "HDOP", ""),
    ("clock_s", "Logger's clock, error", "s"),
    ("gravity_mistie_mgal", "Gravity mistie", "mGal"),
    ("magnetic_mistie_nt", "Magnetic mistie", "nT"),
    ("depth_mistie_percent", "Depth mistie", "%"),
)
_OF_STREAMERS = {"bad_channels_percent", "feather_deg", *qc.KINDS}


@dataclass(frozen=True)
class Measure:
    key: str  # under [limits]
    label: str
    measured: float | None
    limit: float
    unit: str
    now: float | None = None  # of an allowance that recovers as good shots come

    @property
    def state(self) -> str:
        return NOT_MEASURED if self.measured is None else OVER if self.measured > self.limit else PASS

    def shown(self, value: float | None) -> str:
        return (
            "" if value is None else f"{float(f'{value:.3g}') if value % 1 else value:g} {self.unit}".strip()
        )

    @property
    def used(self) -> float | None:
        """The share of the allowance that is gone."""
        if self.measured is None:
            return None
        return self.measured / self.limit if self.limit else 2.0 * (self.measured > 0)


def measures(log: Log, sailed: Sailed, limits: Limits) -> list[Measure]:
    low, high = sailed.span
    found: dict[str, float | None] = {}
    for domain in qc, navigation, fields:
        found |= domain.limit_measures(log, low, high - 1)
    others = [Measure(key, label, found.get(key), getattr(limits, key), unit) for key, label, unit in _OTHERS]
    every = _records(sailed, limits) + others
    return [m for m in every if not (sailed.is_profile and m.key in _OF_STREAMERS)]


def _records(sailed: Sailed, limits: Limits) -> list[Measure]:
    b = sailed.budget if sailed.budget and sailed.budget.shots else None
    allowed = b.allowed(limits, under_way=sailed.end_ms is None) if b else 0
    limits = for_pings(limits, b.ping_s if b else None)
    window, row = limits.bad_records_in_window, limits.bad_records_in_a_row
    rows = (
        (
            "bad_records_percent",
            f"Bad records ({limits.bad_records_percent:g}% of the line)",
            b and b.bad,
            allowed,
            "",
            None,
        ),
        (
            "bad_records_in_window",
            f"Bad records in any {limits.bad_records_window}",
            b and b.worst_window,
            window,
            "",
            b and b.last_window,
        ),
        (
            "bad_records_in_a_row",
            "Bad records in a row",
            b and b.worst_in_a_row,
            row,
            "",
            b and b.last_in_a_row,
        ),
        (
            "bad_channels_percent",
            "Bad channels, median",
            b and b.bad_channels_percent,
            limits.bad_channels_percent,
            "%",
            None,
        ),
    )
    return [Measure(*row) for row in rows]
