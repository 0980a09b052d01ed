import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fieldqc.errors import InputError
from fieldqc.formats.shotfiles import read_record, scan
from tests.formats.shot_writers import NOON_S, SEEDED, counts, everything, saved, segd_record

DATA = counts(1, 3, 40)


@SEEDED
@given(
    code=st.sampled_from([8015, 8036, 8038, 8048, 8058]),
    extensions=st.integers(0, 3),
    one_more=st.booleans(),
    blocks=st.fixed_dictionaries(dict.fromkeys(("skew", "external", "trailer"), st.integers(0, 2))),
    ffid=st.sampled_from([1, 9999, 123_456]),
    label=st.sampled_from([b"", b"   1SD2.1RECORD".ljust(128)]),
)
def test_records_in_a_row_read_back(tmp_path, code, extensions, one_more, blocks, ffid, label):
    sets = [(2, counts(2, 1, 40)), (1, DATA), (1, -DATA)]
    records = [segd_record(sets, ffid + n, code, extensions, one_more, second=n, **blocks) for n in range(2)]
    path = saved(tmp_path, label + b"".join(records))
    found = scan(path)
    assert [(r.ffid, r.time_s, r.channels) for r in found.records] == [
        (ffid + n, NOON_S + n, 6) for n in range(2)
    ]
    assert (found.format, found.warnings, found.damage, found.cut) == ("segd", (), (), None)
    np.testing.assert_array_equal(everything(path), np.concatenate([data for _, data in sets] * 2))
    np.testing.assert_array_equal(
        read_record(path, found.records[1], slice(3, 5)).samples, [DATA[2], -DATA[0]]
    )


def test_twenty_bit_samples_follow_the_standard(tmp_path):
    record = segd_record([(1, np.zeros((1, 4)))], 1, 8015)[:-10] + bytes.fromhex(
        "0 1 2 f 4000 bfff 0001 fffe".replace(" ", "")
    )
    assert everything(saved(tmp_path, record)).tolist() == [[0.5, -1.0, 2.0**-13, -1.0]]


def test_a_shorter_auxiliary_set_is_padded_and_said_to_be(tmp_path):
    path = saved(tmp_path, segd_record([(8, DATA[:1, :10]), (1, DATA)], 1))
    found = scan(path)
    samples = read_record(path, found.records[0]).samples
    assert "Channel set 1 has 10 samples" in found.warnings[0]
    np.testing.assert_array_equal(samples, [[*DATA[0, :10], *[np.nan] * 30], *DATA])


@pytest.mark.parametrize(
    ("spoil", "traces"),
    [
        (lambda record: record[:-250], [3, 1, 3]),
        (lambda record: record[:-10], [3, 2, 3]),
        (lambda record: record[:100], [3, 3]),
        (lambda record: b"\xaa" * 64 + record[64:], [3, 3]),
        (lambda record: record[:-212] + b"\xaa" * 20 + record[-192:], [3, 3, 3]),
        (lambda record: record[:187] + b"\xff\xff\xff" + record[190:], [3, 3]),
    ],
)
def test_a_corrupt_record_costs_no_other(tmp_path, spoil, traces):
    first, second, third = (segd_record([(1, DATA + n)], n) for n in (1, 2, 3))
    path = saved(tmp_path, first + spoil(second) + third)
    found = scan(path)
    assert [r.traces for r in found.records] == traces
    assert found.damage
    np.testing.assert_array_equal(read_record(path, found.records[-1]).samples, DATA + 3)


@pytest.mark.parametrize(
    ("at", "patch", "cause"),
    [
        (2, b"\x00\x15", "format code 0015"),
        (187, b"\xff\xff\xff", "16,777,215 samples"),
    ],
)
def test_what_cannot_be_read_is_refused_by_name(tmp_path, at, patch, cause):
    record = segd_record([(1, DATA)], 1)
    with pytest.raises(InputError, match=cause):
        scan(saved(tmp_path, record[:at] + patch + record[at + len(patch) :]))
