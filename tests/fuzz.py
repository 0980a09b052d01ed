"""Spoils a sound sample of each format, over and over: it must be read, or refused with a message.

    python -m tests.fuzz [--seconds 60] [--seed 1] [NAME ...]

The seconds are CPU time for each parser. An input that fails is kept in a temporary folder, and named.
"""

import argparse
import random
import re
import struct
import sys
import tempfile
import time
import traceback
import warnings
from pathlib import Path

import numpy as np

from fieldqc.flow.velocity_model import read_model
from fieldqc.formats.segy_section import open_section
from fieldqc.formats.shotfiles import read_record, scan
from tests.formats import shot_writers as w
from tests.formats.job_samples import JOB_SAMPLES
from tests.formats.text_samples import SAMPLES, inspected, read_or_refuse

SLOW_S = 2.0  # for a few kilobytes
PIECES = [
    b"",
    b",",
    b";",
    b"\n",
    b"\r",
    b"-",
    b".",
    b'"',
    b" ",
    b"0",
    b"9" * 25,
    b"1e999",
    b"nan",
    b"*",
    b"$",
]
PIECES += [b"\xff", b"\xff" * 4, b"\0", b"\0" * 4, b"\x80\0", b"\x7f\xff", "\N{SUPERSCRIPT TWO}".encode()]
VALUES = [
    b"0",
    b"-1",
    b"1e-300",
    b"1e300",
    b"9" * 12,
    b"9" * 400,
    b"inf",
    b"nan",
    b"true",
    b'""',
    b"[]",
    b"{}",
    b"",
]
VALUE = re.compile(rb'-?\d[\d.]*|"[^"\n]*"|\[[^\[\]\n]*\]')
LINE = re.compile(rb".*\n")
BINARY = re.compile(rb"\0{8,}")  # a header is mostly zeros


def shots(path):
    """As the recorder reads them, and then again from where it would go on."""
    found = scan(path)
    for record in found.every_record:
        assert read_record(path, record, checksum=True).samples.shape == (record.traces, record.samples)
        assert 0 < record.interval_ms < np.inf
    scan(path, found.resume)
    return found.every_record


def section(path):
    file = open_section(path)
    assert 0 < file.interval_ms < np.inf
    assert file.read().shape == (len(file.cdp), file.count)
    return file.gathers


def _revision_2(data):
    """With a tape label, a second text header, longer trace headers, a short trace and a trailer."""
    more = {3501: ("B", 2), 3502: ("B", 1), 3505: ("h", 1), 3507: ("H", 1), 3529: ("i", -1)}
    more |= {3261: ("I", 4), 3269: ("I", 24), 3273: ("d", 2000.0), 3521: ("Q", 128 + 6800)}
    head = b"   1SY2.1".ljust(128) + w.segy_head(24, more=more) + b"((SEG: EndText))".ljust(3200)
    traces = (
        w.segy_record([trace], n, second=n, more={13: ("i", channel)})
        for n in (1, 7)
        for channel, trace in enumerate([data[0, :9], *data[1:]], 1)
    )
    return head + b"".join(t[:240] + bytes(240) + t[240:] for t in traces) + b"((Log))".ljust(3200)


def _section(delay_ms):
    more = {71: ("h", -10), 109: ("h", delay_ms), 181: ("i", 4_400_000), 215: ("h", -10)}
    traces = (w.segy_record(2000 + w.counts(n, 1, 8), 0, more=more | {21: ("i", n)}) for n in (5, 6, 7))
    return w.segy_head(8, more={3501: ("B", 2)}) + b"".join(traces)


def _shot_samples():
    data = w.counts(1, 4, 24)
    text = (w.NAVIGATION_HEADER + w.GUN_BLOCK + w.BIRD_STRING).encode()
    marine = w.with_header_text(w.segd_record([(1, data)], 1, external=12), text, 12)
    extended = struct.pack(">10I", 48, 2000, 4, 0, 4, 0, 4, 1, 24, 7) + b"$GPGLL,4230.0,N,01415.0,W,120000,A"
    sercel = bytearray(w.with_header_text(w.segd_record([(1, data)], 2, external=2), extended, 2))
    sercel[16] = 0x13
    sets = [(0x20, 1, data[:1, :9]), (0x10, 0.5, data[:2]), (0x10, 2, data[2:])]
    signal = 0.9 * np.exp(-np.arange(250) / 50) * np.sin(np.arange(250) / 4 + np.arange(4)[:, None])
    return {
        "segy": w.segy_head(24, 4) + w.segy_record(data, 1) + w.segy_record(data, 2, second=9),
        "segy 2": _revision_2(data),
        "su": w.segy_record(data, 1, order="<") + w.segy_record(data, 2, order="<", second=9),
        "seg2": w.seg2_file(data),
        "segd": w.segd_record([(2, data[:1]), (1, data)], 1, 8015, 0)
        + w.segd_record([(1, data)], 2, 8015, 0),
        "marine segd": b"SS".ljust(32) + marine + b"SS".ljust(32) + bytes(sercel),
        "segd 3": b"".join(w.segd3_record(sets, n, interleaved=n == 2) for n in (1, 2)),
        "segb": w.segb_record(signal, 1) + w.segb_record(signal, 2),
    }


TARGETS = SAMPLES | JOB_SAMPLES | {name: (data, shots) for name, data in _shot_samples().items()}
TARGETS |= {"section": (_section(30), section), "velocity model": (_section(0), read_model)}
TARGETS |= {
    f"inspected {name}": (TARGETS[name][0], inspected)
    for name in ("zls feed", "seaspy feed", "navheader feed", "gcs90 feed", "marine segd", "segd 3", "segb")
}


def spoilt(data, rng):
    """Text gets odd values in good form, or loses a line. Other edits fall mostly where the headers are."""
    data, is_text = bytearray(data), b"\0" not in data
    heads = [0, *(max(found.start() - 32, 0) for found in BINARY.finditer(data))]
    for _ in range(rng.choice([1, 1, 2, 3, 5])):
        if (
            is_text
            and rng.random() < 0.5
            and (values := list(rng.choice([VALUE, VALUE, LINE]).finditer(data)))
        ):
            data[slice(*rng.choice(values).span())] = rng.choice(
                [*VALUES, *(v[0] for v in rng.choices(values, k=5))]
            )
            continue
        near = rng.choice(heads) + rng.randrange(256)
        at = near if near < len(data) and rng.random() < 0.7 else rng.randrange(len(data) + 1)
        other = rng.randrange(len(data) + 1)
        piece = rng.choice([rng.choice(PIECES), rng.randbytes(1), data[other : other + rng.randint(1, 64)]])
        data[at : at + rng.choice([len(piece), len(piece), 0, rng.randint(1, 16)])] = piece
    return bytes(data[: rng.randrange(len(data) + 1)] if rng.random() < 0.1 else data)


def trials(name, path, seed):
    """Without end: None for each spoilt input that is handled, or else what went wrong. It is at `path`."""
    (data, read), rng = TARGETS[name], random.Random(f"{name} {seed}")
    while True:
        path.write_bytes(spoilt(data, rng))
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error", RuntimeWarning)
                fault = "refused with no message" if read_or_refuse(read, path) == "" else None
        except Exception:
            fault = traceback.format_exc(-2)
        yield fault


def fuzz(name, folder, seconds, seed):
    """The number of inputs, and of different faults."""
    path, faults, count = folder / "input", set(), 0
    start = last = time.process_time()
    for found in trials(name, path, seed):
        now, count = time.process_time(), count + 1
        fault = found or ("slow" if now - last > SLOW_S and count > 1 else None)
        if fault and (place := fault.strip().rpartition("\n")[0] or fault) not in faults:
            faults.add(place)
            kept = path.replace(folder / f"{name.replace(' ', '-')}-{len(faults)}")
            sys.stdout.write(f"{kept}\n{fault}\n")
        if (last := now) - start > seconds:
            break
    return count, len(faults)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"all, or some of: {', '.join(TARGETS)}")
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    if unknown := set(given.names) - set(TARGETS):
        parser.error(f"no such parser: {', '.join(sorted(unknown))}")
    folder, failed = Path(tempfile.mkdtemp(prefix="fieldqc-fuzz-")), False
    for name in given.names or TARGETS:
        count, faults = fuzz(name, folder, given.seconds, given.seed)
        sys.stdout.write(f"{name}: {count:,} inputs, {faults} faults\n")
        failed |= bool(faults)
    (folder / "input").unlink(missing_ok=True)
    if not failed:
        folder.rmdir()
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
