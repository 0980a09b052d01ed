import struct
import warnings
from fractions import Fraction

import numpy as np
import pytest
import segyio
from hypothesis import given
from hypothesis import strategies as st

from fieldqc.errors import InputError
from fieldqc.formats.records import Gather, Hints
from fieldqc.formats.segy_write import Section, append_section, record_bytes, write_records, write_section
from fieldqc.formats.shotfiles import hints_from, read_record, scan
from fieldqc.settings.shots import ShotHeaders
from tests.formats.shot_writers import (
    NOON_S,
    SEEDED,
    counts,
    everything,
    saved,
    segy_head,
    segy_record,
    stored,
)

DATA = counts(1, 4, 50)
STRIDE = 240 + 4 * 50


@SEEDED
@given(
    code=st.sampled_from([1, 2, 3, 5, 6, 7, 8, 9, 10, 11, 12, 15, 16]),
    order=st.sampled_from("<>"),
    text=st.sampled_from(["cp037", "ascii", None]),
    shape=st.tuples(st.integers(1, 5), st.integers(1, 40)),
    records=st.integers(1, 3),
    declared=st.sampled_from([0, 1, 480]),
)
def test_any_sample_format_and_trace_count_reads_back(tmp_path, code, order, text, shape, records, declared):
    data = [counts(n, *shape, low=0 if code >= 10 else -100) for n in range(records)]
    body = b"".join(segy_record(d, 7 + n, code, order, second=10 * n) for n, d in enumerate(data))
    path = saved(tmp_path, segy_head(shape[1], declared, code, order, text=text) + body)
    found = scan(path)
    assert [(r.ffid, r.time_s) for r in found.every_record] == [
        (7 + n, NOON_S + 10 * n) for n in range(records)
    ]
    assert (found.format, found.warnings, found.damage, found.cut) == ("segy", (), (), None)
    np.testing.assert_array_equal(everything(path), np.concatenate(data))


@SEEDED
@given(order=st.sampled_from("<>"), samples=st.sampled_from([1, 30, 257, 1028]), traces=st.integers(1, 4))
def test_su_byte_order_is_found_even_when_the_count_reads_both_ways(tmp_path, order, samples, traces):
    data = counts(2, traces, samples) / 7
    path = saved(tmp_path, segy_record(data, 3, order=order))
    assert scan(path).format == "su"
    np.testing.assert_array_equal(everything(path), data)


def test_ibm_floats_are_exact_at_every_exponent_normalised_or_not(tmp_path):
    fractions = (0, 1, 0x00ABCD, 0x100000, 0xFFFFFF)
    words = [top << 24 | fraction for top in range(256) for fraction in fractions]
    exact = [
        (-1) ** (w >> 31) * Fraction(w & 0xFFFFFF, 2**24) * Fraction(16) ** ((w >> 24 & 127) - 64)
        for w in words
    ]
    header = segy_record(np.zeros((1, len(words))), 1)[:240]
    path = saved(tmp_path, segy_head(len(words), code=1) + header + struct.pack(f">{len(words)}I", *words))
    with np.errstate(over="ignore"):
        np.testing.assert_array_equal(everything(path)[0], np.array([float(v) for v in exact], np.float32))


@pytest.mark.parametrize(("binary", "own"), [(50, 1500), (50, 20), (0, 50), (50, 0), (1500, 50), (20, 50)])
def test_a_stale_sample_count_gives_way_to_the_one_that_fits(tmp_path, binary, own):
    body = b"".join(segy_record(DATA, ffid, more={115: ("H", own)}) for ffid in (1, 2))
    path = saved(tmp_path, segy_head(binary) + body)
    np.testing.assert_array_equal(everything(path), np.concatenate([DATA, DATA]))
    assert bool(scan(path).warnings) == bool(binary and own)


@pytest.mark.parametrize(
    ("binary", "own", "ms"), [(0, 500, 0.5), (500, 0, 0.5), (40000, 40000, 40), (1000, 2000, 1)]
)
def test_the_interval_comes_from_whichever_header_has_it(tmp_path, binary, own, ms):
    found = scan(
        saved(tmp_path, segy_head(50, 4, interval_us=binary) + segy_record(DATA, 1, more={117: ("H", own)}))
    )
    assert found.records[0].interval_ms == ms
    assert bool(found.warnings) == (own == 2000)


def test_no_interval_or_format_code_is_refused_until_the_user_gives_it(tmp_path):
    path = saved(
        tmp_path, segy_head(50, 4, code=0, interval_us=0) + segy_record(DATA, 1, more={117: ("H", 0)})
    )
    with pytest.raises(InputError, match="format code 0"):
        scan(path)
    with pytest.raises(InputError, match="interval is zero"):
        scan(path, hints=Hints(sample_format=5))
    (record,) = scan(path, hints=Hints(sample_format=5, interval_ms=0.125)).records
    assert record.interval_ms == 0.125
    np.testing.assert_array_equal(read_record(path, record).samples, DATA)


@pytest.mark.parametrize(
    ("count", "blocks", "code"), [(2, 2, "cp037"), (-1, 3, "cp037"), (-1, 1, "ascii"), (77, 0, "")]
)
def test_extended_text_headers_are_skipped_and_a_junk_count_is_not(tmp_path, count, blocks, code):
    texts = (["((SEG: Notes))"] * blocks + ["((SEG: EndText))"])[1:]
    extended = b"".join(text.ljust(3200).encode(code) for text in texts)
    path = saved(tmp_path, segy_head(50, more={3505: ("h", count)}) + extended + segy_record(DATA, 1))
    np.testing.assert_array_equal(everything(path), DATA)


@pytest.mark.parametrize(
    ("revision", "scalar", "ms"), [(256, -10, -25.5), (256, 10013, -255), (0, -10, -255)]
)
def test_the_delay_is_scaled_only_by_a_true_scalar(tmp_path, revision, scalar, ms):
    body = segy_record(DATA, 1, more={109: ("h", -255), 215: ("h", scalar)})
    assert (
        scan(saved(tmp_path, segy_head(50, 4, more={3501: ("H", revision)}) + body)).records[0].delay_ms == ms
    )


def test_revision_2_has_long_traces_fine_intervals_and_extra_headers(tmp_path):
    data = counts(3, 2, 70_000)
    head = segy_head(
        0, 2, interval_us=62, more={3501: ("B", 2), 3269: ("I", 70_000), 3273: ("d", 62.5), 3507: ("I", 1)}
    )
    header = segy_record(data[:1], 1, more={115: ("H", 0), 117: ("H", 62)})[:240] + bytes(240)
    path = saved(tmp_path, head + b"".join(header + stored(trace, 5) for trace in data))
    assert scan(path).records[0].interval_ms == 0.0625
    np.testing.assert_array_equal(everything(path), data)


def test_a_billion_samples_are_not_believed(tmp_path):
    head = segy_head(50, more={3501: ("B", 2), 3269: ("I", 10**9)})
    with pytest.raises(InputError, match="1,000,000,000 samples"):
        scan(saved(tmp_path, head + segy_record(DATA, 1)))


def test_fields_can_be_moved(tmp_path):
    more = {17: ("i", 1234), 233: ("h", -150), 169: ("h", 25)}
    path = saved(tmp_path, segy_head(50, 4, more={3255: ("H", 2)}) + segy_record(DATA, 0, more=more))
    settings = ShotHeaders.model_validate({"header": {"ffid": 17, "offset": "233-234", "second": 169}})
    (record,) = scan(path, hints=hints_from(settings)).records
    assert (record.ffid, record.time_s) == (1234, NOON_S + 25)
    assert read_record(path, record).offsets_m == pytest.approx([-45.72] * 4)


def test_auxiliary_traces_are_told_from_channels(tmp_path):
    body = segy_record(DATA, 1, types=[4, 1, 2, 9])
    path = saved(tmp_path, segy_head(50, 2, more={3215: ("H", 2)}) + body)
    (record,) = scan(path, hints=Hints(channels=2)).records
    assert read_record(path, record).auxiliary.tolist() == [True, False, False, True]
    assert read_record(path, record, slice(1, 9)).auxiliary.tolist() == [False, False, True]
    assert not scan(saved(tmp_path, path.read_bytes()[:-STRIDE]), hints=Hints(channels=2)).records


@pytest.mark.parametrize(("ffid", "timed"), [(0, False), (0, True), (5, True)])
def test_shots_under_one_number_part_where_the_channels_start_again(tmp_path, ffid, timed):
    body = b"".join(segy_record(DATA, ffid, second=10 * n if timed else None) for n in range(3))
    assert [r.traces for r in scan(saved(tmp_path, segy_head(50) + body)).every_record] == [4, 4, 4]


def test_the_record_length_may_change_within_a_file(tmp_path):
    body = segy_record(DATA, 1) + segy_record(counts(2, 4, 80), 2) + segy_record(DATA, 3)
    found = scan(saved(tmp_path, segy_head(50, 4) + body))
    assert [(r.traces, r.samples) for r in found.records] == [(4, 50), (4, 80), (4, 50)]


def line(spoil):
    records = [segy_record(counts(n, 4, 50), n, second=n) for n in (1, 2, 3)]
    return segy_head(50, 4) + records[0] + spoil(records[1]) + records[2]


NOISE = np.random.default_rng(0).bytes(4 * STRIDE)


@pytest.mark.parametrize(
    ("spoil", "traces"),
    [
        (lambda record: record[: 2 * STRIDE + 300], [4, 2, 4]),
        (lambda record: record[: 2 * STRIDE + 100], [4, 2, 4]),
        (lambda record: record + NOISE[:777], [4, 4, 4]),
        (lambda record: NOISE, [4, 4]),
        (lambda record: bytes(len(record)), [4, 4]),
        (lambda record: record[:STRIDE] + NOISE[:240] + record[STRIDE + 240 :], [4, 4, 4]),
        (lambda record: NOISE[:240] + record[240:], [4, 3, 4]),
    ],
)
def test_a_corrupt_record_costs_no_other(tmp_path, spoil, traces):
    path = saved(tmp_path, line(spoil))
    found = scan(path)
    assert [r.traces for r in found.records] == traces
    assert len(found.damage) == 1
    np.testing.assert_array_equal(read_record(path, found.records[0]).samples, counts(1, 4, 50))
    np.testing.assert_array_equal(read_record(path, found.records[-1]).samples, counts(3, 4, 50))


@pytest.mark.parametrize(
    ("junk", "left"), [(NOISE[:240], 3), (b"\xab" * 800, 2), (bytes(800), 2)], ids=range(3)
)
def test_a_corrupt_start_costs_only_the_traces_that_it_covers(tmp_path, junk, left):
    whole = line(lambda record: record)
    found = scan(saved(tmp_path, whole[:3600] + junk + whole[3600 + len(junk) :]))
    assert [r.traces for r in found.records] == [left, 4, 4]
    assert len(found.damage) == 1


def test_segyio_reads_the_records_written(tmp_path):
    gather = Gather(DATA, 0.5, -20, offsets_m=np.array([100.0, 125, 150, 175]))
    for ffid in (8, 9):
        record = record_bytes(gather, ffid, NOON_S + 61, shot=1001, source_m=(500_000.25, 4e6))
        write_records(tmp_path / "a.sgy", gather, [record], ["Çeşme"])
    with segyio.open(tmp_path / "a.sgy", ignore_geometry=True) as file:
        np.testing.assert_array_equal(file.trace.raw[4:], DATA)
        assert file.samples[:2].tolist() == [-20, -19.5]
        assert file.text[0].startswith(b"C 1 Cesme ")
        got = [file.header[5][byte] for byte in (9, 13, 17, 37, 71, 73, 157, 159, 161, 163, 165)]
    assert got == [9, 2, 1001, 125, -100, 50_000_025, 2026, 73, 12, 1, 1]


def test_obspy_reads_a_section_written_in_blocks(tmp_path):
    with warnings.catch_warnings(action="ignore"):
        from obspy.io.segy.segy import _read_segy

    def block(rows):
        cdp = np.arange(1, 5)[rows]
        return Section(DATA[rows], 4.0, cdp, 5e5 + 12.5 * cdp, np.full(len(cdp), 9e6), fold=2 * cdp)

    write_section(tmp_path / "a.sgy", block(slice(2)))
    append_section(tmp_path / "a.sgy", block(slice(2, 4)))
    traces = _read_segy(str(tmp_path / "a.sgy")).traces
    np.testing.assert_array_equal([trace.data for trace in traces], DATA)
    for cdp, trace in enumerate(traces, 1):
        header = trace.header
        assert header.ensemble_number == header.trace_sequence_number_within_line == cdp
        assert header.number_of_horizontally_stacked_traces_yielding_this_trace == 2 * cdp
        scale = -header.scalar_to_be_applied_to_all_coordinates
        assert header.x_coordinate_of_ensemble_position_of_this_trace / scale == 5e5 + 12.5 * cdp


def test_flat_junk_does_not_pass_for_a_record(tmp_path):
    path = saved(tmp_path, line(lambda record: record[: STRIDE + 3] + b"\xab" * 855 + record[STRIDE + 153 :]))
    assert {record.ffid for record in scan(path).records} == {1, 2, 3}
