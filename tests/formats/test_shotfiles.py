"""What holds for every format: files that grow, and files that are spoilt."""

import zlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fieldqc.errors import InputError
from fieldqc.formats.shotfiles import read_record, scan, shot_format
from tests.formats.shot_writers import SEEDED, counts, saved, seg2_file, segd_record, segy_head, segy_record

DATA = counts(1, 4, 50)
TRACES = b"".join(segy_record(DATA + n, n, second=n) for n in range(1, 5))
FILES = {
    "segy": segy_head(50, 4) + TRACES,
    "stale count": segy_head(50, 2) + TRACES,
    "stale length": segy_head(90, 4) + TRACES,
    "su": TRACES,
    "segd": b"".join(segd_record([(2, DATA[:1]), (1, DATA + n)], n, trailer=1) for n in range(1, 5)),
    "bare segd": b"".join(segd_record([(1, DATA + n)], n, extensions=0, one_more=True) for n in range(1, 5)),
    "seg2": seg2_file(DATA),
}
shares = st.floats(0, 1)


def follow(folder, data, cuts):
    """Scan a file as it grows, as the recorder does."""
    known, resume = {}, 0
    for size in [*sorted(int(cut * len(data)) for cut in cuts), len(data)]:
        found = scan(saved(folder, data[:size]), resume)
        known = {offset: record for offset, record in known.items() if offset < resume}
        known |= {record.offset: record for record in found.every_record}
        resume = found.resume
    return tuple(known.values())


@pytest.mark.parametrize("name", FILES)
@SEEDED
@given(cuts=st.lists(shares, max_size=5))
def test_how_a_file_was_cut_while_it_grew_changes_nothing(tmp_path, name, cuts):
    records = follow(tmp_path, FILES[name], cuts)
    assert [record.channels for record in records] == [4] * (1 if name == "seg2" else 4)
    assert records == scan(saved(tmp_path, FILES[name])).every_record


@pytest.mark.parametrize("name", ["segy", "su", "segd"])
@SEEDED
@given(
    cuts=st.lists(shares, max_size=6),
    at=st.floats(0.4, 1),
    lost=st.integers(0, 900),
    junk=st.integers(0, 900),
)
def test_nor_does_it_when_a_stretch_is_spoilt(tmp_path, name, cuts, at, lost, junk):
    start = int(at * len(FILES[name]))
    data = FILES[name][:start] + np.random.default_rng(junk).bytes(junk) + FILES[name][start + lost :]
    assert follow(tmp_path, data, cuts) == scan(saved(tmp_path, data)).every_record


@pytest.mark.parametrize("name", FILES)
def test_a_cut_file_gives_its_whole_traces_and_says_so(tmp_path, name):
    path = saved(tmp_path, FILES[name][:-60])
    found = scan(path)
    last = found.every_record[-1]
    assert "cut short" in found.cut.message
    np.testing.assert_array_equal(read_record(path, last).samples[-3:], DATA[:3] + last.ffid)


@pytest.mark.parametrize("name", FILES)
def test_slices_and_checksums(tmp_path, name):
    path = saved(tmp_path, FILES[name])
    record = scan(path).every_record[-1]
    whole = read_record(path, record).samples
    for traces in (slice(1, 3), slice(None, None, -2), slice(9, 12)):
        np.testing.assert_array_equal(read_record(path, record, traces).samples, whole[traces])
    crc = zlib.crc32(FILES[name][record.offset : record.offset + record.size])
    assert read_record(path, record, slice(1), checksum=True).crc32 == crc
    with pytest.raises(InputError, match="shorter than"):
        read_record(saved(tmp_path, FILES[name][:500]), record)


@pytest.mark.parametrize("name", ["segy", "su", "segd", "seg2"])
@SEEDED
@given(patches=st.lists(st.tuples(st.integers(0, 400), st.binary(min_size=1, max_size=4)), max_size=6))
def test_spoilt_headers_are_read_within_the_file_or_refused(tmp_path, name, patches):
    data = bytearray(FILES[name])
    for at, patch in patches:
        start = 3200 + 2 * at if name == "segy" else at
        data[start : start + len(patch)] = patch
    path = saved(tmp_path, data)
    try:
        records = scan(path).every_record
    except InputError:
        return
    for record in records:
        assert record.offset + record.size <= len(data)
        assert read_record(path, record).samples.shape == (record.traces, record.samples)


@pytest.mark.parametrize("encoding", ["ascii", "utf-16", "utf-16-be"])
def test_text_and_noise_are_no_shot_files(tmp_path, encoding):
    for line in ("$GPHDT,12.0,T*0C\r\n", "1\t2\n", "U: 17\n"):
        assert shot_format(saved(tmp_path, (line * 80_000).encode(encoding))) is None
    for data in (bytes(300_000), np.random.default_rng(len(encoding)).bytes(300_000)):
        with pytest.raises(InputError, match="not a SEG-Y"):
            scan(saved(tmp_path, data))
