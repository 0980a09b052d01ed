"""Each sequence against the contract's limits, and what is outstanding."""

from typing import NamedTuple

from fieldqc.log.table import Table
from fieldqc.settings.limits import Limits


class Grade(NamedTuple):
    place: int
    t_ms: int
    shot: int
    station: int
    counts: bool  # a production shot whose fate is known
    fault: str | None  # why it is a bad record
    bad_channels_percent: float | None
    shots_to_go: int  # on the preplot
    ping: bool = False
    other: bool = False  # a noise, test or soft-start record


def for_pings(limits: Limits, ping_s: float | None) -> Limits:
    """The limits on bad records, grown until those in a row take `bad_pings_s`."""
    if ping_s is None:
        return limits
    scale = max(limits.bad_pings_s / ping_s / max(limits.bad_records_in_a_row, 1), 1)
    keys = "bad_records_in_a_row", "bad_records_in_window", "bad_records_window"
    return limits.model_copy(update={key: round(scale * getattr(limits, key)) for key in keys})


class Budget(NamedTuple):
    """How much of its allowance of bad records a run has used."""

    t_ms: int  # the first shot
    run: int
    shots: int  # shot points that count, fired or not
    shots_to_go: int
    bad: int
    worst_window: int
    last_window: int
    worst_in_a_row: int
    last_in_a_row: int
    bad_channels_percent: float | None  # the median record's
    first_good_shot: int | None
    last_good_shot: int | None
    overlap_shots: int  # at each end of a reshoot
    faults: str  # JSON: {kind: count}
    breaches: str  # JSON: [[first shot, last shot, reason], ...] for the window and in-a-row limits
    scattered: str  # JSON: [count, first shot, last shot] of the bad records outside those; or null
    ping_s: float | None = None  # from one ping to the next, on a single channel
    others: int = 0  # records that are not production

    def whole_line(self, limits: Limits, under_way: bool) -> int:
        """The shots that bad records are a share of, so that one among the first ten condemns nothing."""
        return max(
            self.shots + self.shots_to_go * under_way, for_pings(limits, self.ping_s).bad_records_window
        )

    def allowed(self, limits: Limits, under_way: bool) -> int:
        return int(self.whole_line(limits, under_way) * limits.bad_records_percent / 100 + 1e-9)


class Gauge(NamedTuple):
    """What a stage measured when it judged a limit, for up to a minute."""

    t_ms: int
    end_ms: int
    key: str  # under [limits]
    value: float
    over: bool  # it raised the limit's finding
    allowed: float


class GaugePart(NamedTuple):
    """The gauges of one limit, for one tile of a sequence."""

    place: int  # stands for the sequence
    sequence_ms: int
    key: str
    value: float
    over: bool
    allowed: float


class LimitResult(NamedTuple):
    t_ms: int  # the sequence's
    key: str
    measured: float
    allowed: float
    over: bool
    now: float | None = None  # of an allowance that recovers as good shots come


class Standing(NamedTuple):
    """An alarm about the set-up, which holds until the settings change."""

    t_ms: int
    end_ms: int
    kind: str


class TallyPart(NamedTuple):
    place: int  # stands for the sequence
    sequence_ms: int
    kind: str
    findings: int


class Tally(NamedTuple):
    t_ms: int  # the sequence's
    kinds: str  # JSON: {kind: count} of the findings that want a look


class Assessment(NamedTuple):
    """A sequence by its own records and findings, before the ledger says what ground it left."""

    t_ms: int
    sequence: int
    condemned: str  # JSON: the reasons to shoot some of it again
    verdict: str  # if there are none, and it left no ground
    reason: str
    aborted: bool
    do_not_process: bool
    last_good_shot: int | None
    overruled: str | None = None  # the verdict that somebody gave it
    overruled_by: str | None = None
    overruled_why: str | None = None


class Shortfall(NamedTuple):
    """Ground that a sequence should have covered, and that is still outstanding."""

    t_ms: int  # the sequence's
    line: str
    from_m: float
    reason: str


class Verdict(NamedTuple):
    t_ms: int  # the sequence's
    sequence: int
    verdict: str
    reason: str
    computed_verdict: str
    overruled_by: str | None
    aborted: bool
    do_not_process: bool
    last_good_shot: int | None


class Reshoot(NamedTuple):
    t_ms: int  # of the sequence that first left it outstanding
    line: str
    first_shot: int | None  # the lower number; overlap included. None on a line that has no shot points
    last_shot: int | None
    reason: str
    shots: int | None
    from_m: float | None = None  # along the planned line; these are None where shot numbers alone serve
    to_m: float | None = None
    sense: int | None = None  # to shoot it in: 1 from the line's start to its end, and -1 back
    start_shot: int | None = None
    start_easting_m: float | None = None  # of the source
    start_northing_m: float | None = None
    end_easting_m: float | None = None
    end_northing_m: float | None = None
    holes_m: str | None = None  # JSON, in 3D: how far to starboard of the pass each short column of bins is

    @property
    def where(self) -> str:
        if self.first_shot is None:
            return kilometre_range(self.from_m or 0, self.to_m or 0)
        return f"SP {self.first_shot}-{self.last_shot}"


def kilometre_range(from_m: float, to_m: float) -> str:
    return f"km {from_m / 1000:.2f}-{to_m / 1000:.2f}"


GRADES = Table("grade_rows", Grade)
BUDGETS = Table("budget_rows", Budget)
GAUGES = Table("gauge_rows", Gauge)
GAUGE_PARTS = Table("gauge_part_rows", GaugePart)
LIMIT_RESULTS = Table("limit_rows", LimitResult)
BUDGET_RESULTS = Table("budget_limit_rows", LimitResult)
STANDING = Table("standing_rows", Standing)
TALLY_PARTS = Table("tally_part_rows", TallyPart)
TALLIES = Table("tally_rows", Tally)
ASSESSMENTS = Table("assessment_rows", Assessment)
SHORTFALLS = Table("shortfall_rows", Shortfall)
VERDICTS = Table("verdict_rows", Verdict)
RESHOOTS = Table("reshoot_rows", Reshoot)
