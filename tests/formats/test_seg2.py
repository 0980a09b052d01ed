import struct
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fieldqc.errors import InputError
from fieldqc.formats.shotfiles import read_record, scan
from tests.formats.shot_writers import NOON_S, SEEDED, counts, everything, saved, seg2_file

DATA = counts(1, 3, 40)
INTERVAL = "SAMPLE_INTERVAL 0.00003125"


@SEEDED
@given(
    code=st.integers(1, 5), order=st.sampled_from("<>"), spare=st.integers(0, 9), samples=st.integers(1, 30)
)
def test_any_sample_format_reads_back(tmp_path, code, order, spare, samples):
    data = counts(samples, 3, samples)
    np.testing.assert_array_equal(
        everything(saved(tmp_path, seg2_file(data, code, order, spare=spare))), data
    )


def test_strings_end_as_the_file_declares(tmp_path):
    data = bytearray(
        seg2_file(counts(1, 2, 8), trace_strings=("SAMPLE_INTERVAL 0.0005",)).replace(b"0005\0", b"0005|")
    )
    data[9:10] = b"|"
    assert scan(saved(tmp_path, data)).records[0].interval_ms == 0.5


def test_twenty_bit_samples_agree_with_obspy(tmp_path):
    data = seg2_file(DATA[:1], 3, file_strings=["ACQUISITION_DATE 1/JAN/2020", "ACQUISITION_TIME 1:00:00"])
    path = saved(tmp_path, data[:-100] + np.random.default_rng(1).bytes(100))
    with warnings.catch_warnings(action="ignore"):
        from obspy.io.seg2.seg2 import _read_seg2

        np.testing.assert_array_equal(everything(path)[0], _read_seg2(str(path))[0].data)


@pytest.mark.parametrize("date", ["14/MAR/2026", "14/03/2026", "2026-03-14", "03/14/26", "Mar 14 2026"])
def test_dates_as_makers_write_them(tmp_path, date):
    data = seg2_file(DATA, file_strings=[f"ACQUISITION_DATE {date}", "ACQUISITION_TIME  12:00:01.5"])
    assert scan(saved(tmp_path, data)).records[0].time_s == NOON_S + 1.5


@pytest.mark.parametrize(("instrument", "delay_ms"), [("GEOMETRICS", 200), ("SUMMIT X One", -200)])
def test_strings_give_the_number_timing_and_offsets(tmp_path, instrument, delay_ms):
    strings = [INTERVAL, "DELAY 0.2", "RAW_RECORD 1068.DAT", "SOURCE_LOCATION 10", "RECEIVER_LOCATION {row}0"]
    path = saved(tmp_path, seg2_file(DATA, 4, "<", [f"INSTRUMENT {instrument}", "UNITS FEET"], strings))
    (record,) = scan(path).records
    assert (record.ffid, record.interval_ms, record.delay_ms) == (1068, 0.03125, delay_ms)
    assert read_record(path, record).offsets_m == pytest.approx([-3.048, 0, 3.048])


def test_a_corrupt_trace_keeps_its_place(tmp_path):
    data = bytearray(seg2_file(DATA))
    data[struct.unpack_from("<I", data, 36)[0]] = 0
    path = saved(tmp_path, data)
    np.testing.assert_array_equal(everything(path), [DATA[0], [np.nan] * 40, DATA[2]])
    assert "corrupt" in scan(path).damage[0].message


def test_a_billion_samples_are_not_believed(tmp_path):
    data = bytearray(seg2_file(DATA))
    struct.pack_into("<I", data, struct.unpack_from("<I", data, 32)[0] + 8, 10**9)
    with pytest.raises(InputError, match="1,000,000,000 samples"):
        scan(saved(tmp_path, data))


def test_pointers_that_all_lead_to_one_trace_do_not_fill_the_memory(tmp_path):
    data = bytearray(seg2_file(counts(1, 1, 10_000), spare=9999))
    struct.pack_into("<H", data, 6, 10_000)
    data[32 : 32 + 40_000] = data[32:36] * 10_000
    with pytest.raises(InputError, match="10,000 traces of up to 10,000 samples"):
        scan(saved(tmp_path, data))
