"""Counting, for each sequence, the findings that someone should look at before it is accepted."""

import json
from collections import Counter

from fieldqc.log.places import RUN_PLACES, place, run_at
from fieldqc.log.tables.findings import FINDINGS, INFO
from fieldqc.log.tables.shots import SEQUENCES
from fieldqc.log.tables.verdicts import TALLIES, TALLY_PARTS, Tally, TallyPart
from fieldqc.recorder.stage import ALWAYS, Job, Reach, Reads, Stage, driver
from fieldqc.survey import Survey
from fieldqc.times import MINUTE_MS

# The contract allows some of these, and the budgets count them.
_RECORD_FAULTS = "misfire", "timing", "weak_shot", "channel_count", "missing_record", "missing_shot"
_CHANNEL_FAULTS = "dead", "weak", "noisy", "hum", "spike", "clipped", "reversed", "invalid"
_ALLOWED = {
    *_RECORD_FAULTS,
    *(f"{fault}_channel" for fault in _CHANNEL_FAULTS),
    "bad_channels",
    "bad_records",
}


def stages(survey: Survey) -> list[Stage]:
    reads: Reads = {FINDINGS: driver(), SEQUENCES: Reach(before=ALWAYS)}
    return [
        Stage("tally parts", _parts, 30 * MINUTE_MS, reads, (TALLY_PARTS,)),
        Stage("tallies", _tally, RUN_PLACES, {TALLY_PARTS: driver()}, (TALLIES,), axis="place"),
    ]


def _parts(job: Job) -> None:
    findings = [f for f in job.own(FINDINGS) if f.severity != INFO and f.kind not in _ALLOWED]
    earlier = job.last(SEQUENCES, high=job.start)
    for sequence in [earlier, *job.own(SEQUENCES)] if earlier else job.own(SEQUENCES):
        counts: Counter[str] = Counter()
        for finding in findings:
            began = finding.t_ms >= sequence.t_ms
            if (finding.end_ms or finding.t_ms) >= sequence.t_ms and finding.t_ms <= (
                sequence.end_ms or job.end
            ):
                counts[finding.kind] += not (finding.continues and began)
        key = place(run_at(sequence.t_ms), 0)
        job.write(TALLY_PARTS, [TallyPart(key, sequence.t_ms, kind, count) for kind, count in counts.items()])


def _tally(job: Job) -> None:
    parts = job.own(TALLY_PARTS)
    counts: Counter[str] = Counter()
    for part in parts:
        counts[part.kind] += part.findings
    job.write(TALLIES, [Tally(parts[0].sequence_ms, json.dumps(counts, sort_keys=True))])
