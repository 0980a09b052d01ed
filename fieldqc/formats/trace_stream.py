"""Finds the records in a stream of SEG-Y or SU traces, which has no marks between them."""

from itertools import islice

import numpy as np

from fieldqc.formats.binary_file import BLOCK_BYTES, BinaryFile, Bytes
from fieldqc.formats.records import (
    MAX_RECORD_SAMPLES,
    MAX_SAMPLES,
    MAX_TRACES,
    Damage,
    Hints,
    RecordHeader,
    Scan,
    past_limit,
    past_size,
)
from fieldqc.formats.samples import stored_bytes
from fieldqc.formats.trace_header import CLOCK, HEADER_BYTES, Fields
from fieldqc.formats.trace_runs import Describer, Run, Stream

_DAY_S = 86_400
_MOST_CANDIDATES = 2500  # in a block: more than it has room for headers, and a bound on flat data


def scan_traces(file: BinaryFile, stream: Stream, offset: int, hints: Hints) -> Scan:
    return _Walk(file, stream, hints).scan(max(offset, stream.start))


class _Walk:
    """One pass over the trace headers. No decision rests on an earlier record of the same pass."""

    def __init__(self, file: BinaryFile, stream: Stream, hints: Hints) -> None:
        self.file, self.stream, self.hints = file, stream, hints
        self.fields = Fields(stream.encoding[0], hints.positions)
        # What this file's trace headers look like, even if the first few have been zeroed.
        steps = range(8 if stream.samples else 1)
        firsts = [file.read(stream.start + n * self._stride(stream.samples), HEADER_BYTES) for n in steps]
        self.model = next((header for header in firsts if self.fields.one(header, "samples")), firsts[0])
        # Some profilers give every ping the same record number, which then says nothing.
        self.unnumbered = self._expected_traces() == 1 and self._repeats_its_number(*firsts[:2])
        self.warnings: dict[str, None] = {}
        self.describer = Describer(
            file.path, stream, hints, self.fields, self.model, self.unnumbered, self.warnings
        )
        self.damage: list[Damage] = []
        self.batch = 64  # headers read at a time

    def scan(self, at: int) -> Scan:
        records: list[RecordHeader] = []
        resume = at
        run: Run | None = None
        while True:
            following = self._run(at)
            if following is None:
                ended = self._is_cut(at) or self.stream.is_trailer(self.file, at)
                found = None if ended else self._resynchronise(at, run)
                following = None if found is None else self._run(found)
                if following is None:
                    break
                if run and self._bridge(run, following):
                    at = run.end
                    continue
                self._skip(at, run, following)
            at = following.end
            if run and not len(run.headers) and run.earlier:
                run = run.earlier.pop()
            if run and len(run.headers):
                if self._join(run, following):
                    run = following
                    continue
                if self._same_record(run, following):
                    run = self._larger(run, following)
                    continue
                records.append(self.describer.record(run))
            run, resume = following, following.offset
        last = self.describer.record(run) if run else None
        if last and self._is_whole(last):
            records.append(last)
            last = None
        return Scan(
            format=self.stream.format,
            records=tuple(records),
            resume=resume,
            warnings=tuple(self.warnings),
            damage=tuple(self.damage),
            partial=last,
            cut=self._cut(at, run),
            expected_traces=self._expected_traces(),
        )

    def _repeats_its_number(self, *headers: bytes) -> bool:
        whole = [header for header in headers if len(header) == HEADER_BYTES]
        if len(whole) < 2 or len({self.fields.one(header, "ffid") for header in whole}) > 1:
            return False
        # With channels that count up at one time, it is a streamer under a stale binary header.
        return len({self.fields.one(header, "channel") for header in whole}) == 1

    def _stride(self, samples: int) -> int:
        return self.stream.header_bytes + stored_bytes(self.stream.encoding, samples)

    def _alike(self, one: bytes, other: bytes) -> bool:
        """Whether two stretches of bytes pass for neighbouring trace headers."""
        steps = abs(self.fields.one(one, "ffid") - self.fields.one(other, "ffid"))
        varied = all(each[:96] != each[96:192] for each in (one, other))  # flat data is like itself
        return self.fields.shape(one) == self.fields.shape(other) and steps <= 1 and varied

    def _leads_on(self, header: bytes, following: bytes) -> bool:
        """Likewise, across a jump in the record numbers or a change of length."""
        fields, interval = self.fields, self.fields.one(following, "interval")
        if len(following) < HEADER_BYTES or any(each[:96] == each[96:192] for each in (header, following)):
            return False
        if not interval or interval not in (fields.one(header, "interval"), self._interval):
            return False
        if fields.shape(header) == fields.shape(following) == fields.shape(self.model):
            return True
        ffid, one_s, other_s = fields.one(header, "ffid"), fields.time_s(header), fields.time_s(following)
        if one_s is not None and other_s is not None and abs(one_s - other_s) < _DAY_S:
            return True
        return bool(ffid) and abs(fields.one(following, "ffid") - ffid) <= 1

    @property
    def _interval(self) -> int:
        """As a trace header would give the file's."""
        return round(self.stream.interval_us) or self.fields.one(self.model, "interval")

    def _samples(self, at: int) -> int | None:
        """The length of the trace that starts here, or None if none does."""
        header, declared = self.file.read(at, HEADER_BYTES), self.stream.samples
        if len(header) < HEADER_BYTES or (not any(header) and any(self.model)):
            return None
        own, interval = shape = self.fields.shape(header)
        usual = shape == self.fields.shape(self.model)
        if declared and own in (declared, 0) and usual:
            return declared
        if declared and own == declared and interval == self.stream.interval_us:
            return declared
        # Either count can be stale: believe the one that leads to a like header.
        untested, possible = [], []
        for samples in sorted(n for n in {own, declared} if 0 < n <= MAX_SAMPLES and own):
            following = self.file.read(end := at + self._stride(samples), HEADER_BYTES)
            if len(following) < HEADER_BYTES or self.stream.is_trailer(self.file, end):
                untested.append(samples)
            elif self._alike(header, following):
                return samples
            elif (usual or samples == own) and self._leads_on(header, following):
                possible.append(samples)
        if possible:
            return own if own in possible else declared
        if not usual:
            last = own in untested and (self._leads_on(header, self.model) or 0 < interval == self._interval)
            return own if last and header[:96] != header[96:192] else None
        # The next header is not there, or is corrupt. Only the first trace has no other to vouch for it.
        if exact := [n for n in untested if self._is_end(at + self._stride(n))]:
            return exact[0]
        if at == self.stream.start and declared and declared not in untested:
            return None
        return declared or own or None

    def _is_end(self, at: int) -> bool:
        return at == self.file.size or self.stream.is_trailer(self.file, at)

    def _run(self, at: int) -> Run | None:
        samples = self._samples(at)
        if not samples:
            return None
        stride = self._stride(samples)
        most = min(MAX_TRACES, MAX_RECORD_SAMPLES // samples)
        there = min((self.file.size - at) // stride, most)
        if there < 1:
            return None
        headers = self.file.heads(at, min(self.batch, there), stride, HEADER_BYTES)
        while (count := self._record_length(headers)) == len(headers) < there:
            more = self.file.heads(at + count * stride, min(count, there - count), stride, HEADER_BYTES)
            headers = np.concatenate([headers, more])
        if count == most:
            self.warnings[f"A record of over {most:,} traces is past the limit, and is read in parts."] = None
        self.batch = count + 1
        return Run(at, samples, stride, headers[:count])

    def _record_length(self, headers: Bytes) -> int:
        """How many of these traces belong with the first."""
        ffid, samples, channel, kind = (
            self.fields.many(headers, name) for name in ("ffid", "samples", "channel", "trace_type")
        )
        numbered = ffid[0] != 0 and not self.unnumbered
        ends = (ffid != ffid[0]) | ((samples != samples[0]) & ~((samples == 0) & numbered))
        # Under one record number, a new shot shows as channels that count from the start again.
        # So does a second streamer, but at the same time.
        again = (channel == channel[0]) & (kind == kind[0])
        if again[1:].any() or not numbered:
            clock = np.stack([self.fields.many(headers, name) for name in CLOCK])
            later = (clock != clock[:, :1]).any(axis=0)
            restart = again & ~np.roll(again, 1)
            ends |= restart & (later | (not numbered))
            if not numbered:
                ends |= later & again
                if expected := self._expected_traces():
                    ends[expected:] = True
        ends[0] = False
        return int(ends.argmax()) or len(headers)

    def _expected_traces(self) -> int:
        channels = self.hints.channels or self.stream.channels
        agreed = self.stream.channels == channels
        return channels and channels + max(self.stream.auxiliaries * agreed, self.hints.auxiliaries)

    def _is_whole(self, record: RecordHeader) -> bool:
        if self.hints.channels and record.channels < self.hints.channels:
            return False
        return 0 < self._expected_traces() <= record.traces

    def _is_cut(self, at: int) -> bool:
        """Whether the file just stops, in or before a sound trace."""
        return at + HEADER_BYTES > self.file.size or bool(self._samples(at))

    def _resynchronise(self, at: int, run: Run | None) -> int | None:
        """The next sound trace. It may begin inside the last one, if that was cut short."""
        start = at - run.stride + 1 if run else at + 1
        counts = {self.stream.samples, self.fields.one(run.first if run else self.model, "samples")}
        marks = [("samples", count) for count in counts if count]
        if run and not self.fields.one(run.first, "samples"):
            marks = [("ffid", self.fields.one(run.first, "ffid") + step) for step in range(3)]
        for base in range(start, self.file.size, BLOCK_BYTES):
            candidates: set[int] = set()
            for name, value in marks:
                lead = self.fields.positions[name][0] - 1
                places = self.file.find(
                    self.fields.stored(name, value), base + lead, base + lead + BLOCK_BYTES
                )
                candidates.update(place - lead for place in islice(places, _MOST_CANDIDATES if value else 0))
            for place in sorted(candidates):
                if self._is_confirmed(place, run):
                    return place
        return None

    def _is_confirmed(self, at: int, run: Run | None) -> bool:
        """Whether a trace starts here, on the word of the header after it or of those before."""
        samples = self._samples(at)
        if not samples:
            return False
        header, following = (self.file.read(at + step, HEADER_BYTES) for step in (0, self._stride(samples)))
        if run and (at - run.offset) % run.stride == 0 and self._alike(run.first, header):
            return True
        return len(following) == HEADER_BYTES and self._alike(header, following)

    def _join(self, run: Run, following: Run) -> bool:
        """Take traces of another length into the record that they follow on from."""
        one, other = run.first, following.first
        ffid, times_s = self.fields.one(one, "ffid"), {self.fields.time_s(one), self.fields.time_s(other)}
        if following.offset != run.end or following.samples == run.samples or len(times_s - {None}) > 1:
            return False
        if not ffid or self.unnumbered or ffid != self.fields.one(other, "ffid"):
            return False
        longest = max(run.earlier_samples, run.samples)
        shape = run.traces + len(following.headers), max(longest, following.samples)
        if past_limit(*shape) or past_size(*shape, following.end - run.start):
            return False
        following.earlier = run.earlier
        following.earlier_traces = run.traces
        following.earlier_samples = longest
        following.earlier.append(run)
        return True

    def _same_record(self, run: Run, following: Run) -> bool:
        """Whether a run is more of the record before it, which it cannot be joined to."""
        one, other = run.first, following.first
        ffid = self.fields.one(one, "ffid")
        if not ffid or self.unnumbered or ffid != self.fields.one(other, "ffid"):
            return False
        unbroken = following.offset == run.end and following.samples == run.samples
        return not unbroken and self.fields.time_s(one) == self.fields.time_s(other)

    def _bridge(self, run: Run, following: Run) -> bool:
        """Join two parts of a record between which only headers were spoilt."""
        lost, slip = divmod(following.offset - run.end, run.stride)
        traces = run.traces + lost + len(following.headers)
        if slip or lost < 1 or following.stride != run.stride or not self._same_record(run, following):
            return False
        if traces > MAX_TRACES or traces * run.samples > MAX_RECORD_SAMPLES:
            return False
        first, ffid = run.traces + 1, self.fields.one(run.first, "ffid")
        which = f"trace {first}" if lost == 1 else f"traces {first}-{first + lost - 1}"
        message = f"Record {ffid} has corrupt headers on {which}; the samples there may be corrupt too."
        self.damage.append(Damage(run.end, lost * run.stride, message))
        stand_ins = np.repeat(following.headers[:1], lost, axis=0)
        run.headers = np.concatenate([run.headers, stand_ins, following.headers])
        return True

    def _skip(self, at: int, run: Run | None, following: Run) -> None:
        if run and following.offset < at:
            at -= run.stride
            if run.end > following.offset:
                run.headers = run.headers[:-1]
        size, ffid = following.offset - at, self.fields.one(following.first, "ffid")
        message = f"{size:,} corrupt bytes from byte {at:,} were skipped; traces go on in record {ffid}."
        self.damage.append(Damage(at, size, message))

    def _larger(self, one: Run, other: Run) -> Run:
        kept, left = (one, other) if one.traces >= other.traces else (other, one)
        message = (
            f"{left.traces} traces of record {self.fields.one(left.first, 'ffid')} are left out: "
            "damage parts them from the rest."
        )
        self.damage.append(Damage(left.start, left.end - left.start, message))
        return kept

    def _cut(self, at: int, run: Run | None) -> Damage | None:
        size = self.file.size - at
        if size <= 0 or self.stream.is_trailer(self.file, at):
            return None
        if not self._is_cut(at):
            return Damage(at, size, f"The trailing {size:,} bytes, from byte {at:,}, hold no trace.")
        where = "inside its first trace"
        if run:
            ffid = self.fields.one(run.first, "ffid")
            where = f"in mid-trace, {size:,} bytes after trace {run.traces} of record {ffid}"
        return Damage(at, size, f"The file is cut short: it ends {where}.")
