"""What was measured on each record, and how it was judged."""

from typing import NamedTuple

from fieldqc.log.table import Table


class Judgement(NamedTuple):
    t_ms: int  # the record's key
    record_class: str  # production, noise, test or soft_start
    fault: str | None  # the kind of finding that makes it a bad record, such as misfire
    bad_channels: int  # dead, killed or otherwise unfit
    spread: bytes  # "<i4" for each group from near to far: its row in `read_record`, or -1 to leave it out
    noise_microbar: float | None


JUDGEMENTS = Table("judgement_rows", Judgement)
