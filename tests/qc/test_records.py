"""Faults of whole records and of their headers, each beside a sound input."""

import struct
from dataclasses import replace

import numpy as np
import pytest

from fieldqc.formats.records import Gather, Hints
from fieldqc.formats.samples import likelier_format
from fieldqc.formats.shotfiles import read_record, scan
from fieldqc.jobs.inspect.shots import summarise_shots
from fieldqc.seismic.qc.headers import offset_misfit
from fieldqc.seismic.qc.shots import compare_shot
from fieldqc.seismic.qc.single import faulty_channels
from tests.qc.made import SETTINGS, delay, geometry, noise_like, sound, stored, write_line
from tests.qc.test_stages import found
from tests.surveys import query

OFFSETS_M = 130 + 25.0 * np.arange(24)
STRIDE = 240 + 4 * 751


def patch(path, byte, kind, values):
    """Set a field of every trace header."""
    data = bytearray(path.read_bytes())
    for trace, value in enumerate(values):
        struct.pack_into(">" + kind, data, 3600 + trace * STRIDE + byte - 1, value)
    path.write_bytes(data)


def faults(gather):
    return {kind: channels for kind, channels in faulty_channels(gather).items() if channels}


def test_a_loud_a_reversed_a_repeated_and_a_bursting_record_are_each_named(tmp_path):
    gathers = sound(count=16)
    for loud in 1, 2, 3:
        gathers[loud].samples[:] *= 30
    gathers[6].samples[:] *= -1
    gathers[10].samples[:] = gathers[8].samples
    gathers[14].samples[4:16, 650:720] += noise_like(gathers[14], 3000)[4:16, 650:720]
    assert found(write_line(tmp_path, gathers)) == [
        *(("loud_record", shot) for shot in (1002, 1003, 1004)),
        ("noise_burst", 1015),
        ("repeated_record", 1011),
        ("reversed_record", 1007),
    ]


@pytest.mark.parametrize("first", [2, 4, 7, 13])
def test_bursts_that_outdo_the_seabed_do_not_pass_for_the_strong_shots(tmp_path, first):
    gathers = sound(count=44)[:22]
    for seed, gather in enumerate(gathers[first : first + 5]):
        burst = noise_like(gather, 1.8 * stored(gather, None).level, seed)
        gather.samples[:, 600:730] += burst[:, 600:730]
    assert found(write_line(tmp_path, gathers)) == [("noise_burst", 1001 + first + n) for n in range(5)]


def test_sound_shots_are_no_misfires_where_half_of_a_short_line_is_too_loud(tmp_path):
    gathers = sound()[:4]
    for gather in gathers[2:]:
        gather.samples[:] *= 20
    assert {shot for _, shot in found(write_line(tmp_path, gathers))} <= {1003, 1004}


@pytest.mark.parametrize(("kind", "gain"), [("loud_record", 10), ("reversed_record", -1)])
def test_a_long_run_of_spoilt_records_is_named_whole(tmp_path, kind, gain):
    gathers = sound(count=44)
    for gather in gathers[10:38]:
        gather.samples[:] *= gain
    assert found(write_line(tmp_path, gathers)) == [(kind, shot) for shot in range(1011, 1039)]


def test_a_run_of_late_shots_is_named_whole_where_a_head_wave_comes_first(tmp_path):
    gathers = sound("head wave first", 34)
    for gather in gathers[13:29]:
        delay(gather, 8)
    timed = [row for row in found(write_line(tmp_path, gathers)) if row[0] == "timing"]
    assert timed == [("timing", shot) for shot in range(1014, 1030)]


@pytest.mark.parametrize("setting", SETTINGS)
def test_half_a_period_late_is_not_upside_down(setting):
    *others, gather = sound(setting)
    history = [stored(other, geometry(setting)) for other in others]
    flipped = replace(gather, samples=-gather.samples)
    assert compare_shot(stored(flipped, geometry(setting)), history, 3).reversed
    delay(gather, 500 / SETTINGS[setting][1].peak_hz)
    firing = compare_shot(stored(gather, geometry(setting)), history, 3)
    assert not firing.reversed
    assert firing.burst is None


def test_a_burst_on_two_traces_makes_them_noisy():
    (gather,) = sound(count=6)[:1]
    assert faults(gather) == {}
    gather.samples[21:23, 30:230] += noise_like(gather, 60)[21:23, 30:230]
    assert faults(gather) == {"noisy": [22, 23]}


def test_the_time_breaks_crosstalk_is_no_spike_but_the_same_pulse_later_is():
    for sample, expected in (4, {}), (100, {"spike": [18, 21, 24]}):
        gather = sound()[0]
        gather.samples[17::3, sample] += 300
        assert faults(gather) == expected


def test_weights_are_applied_between_traces_and_between_shots_and_the_dead_flag_counts(tmp_path):
    gathers = sound(count=16)[:10]
    exponents = [np.where(np.arange(24) < 16, 3, -2) + 6 * (n >= 6) for n in range(10)]
    for gather, exponent in zip(gathers, exponents, strict=True):
        gather.samples[:] *= 2.0 ** exponent[:, None]
    write_line(tmp_path, gathers)
    for n, exponent in enumerate(exponents, 1):
        patch(tmp_path / f"shots/{n}.sgy", 169, "h", exponent)
        patch(tmp_path / f"shots/{n}.sgy", 29, "h", [1, 1, 1, 1, 2])
    assert found(tmp_path) == [("dead_channel", "channel 5")]
    assert query(tmp_path, "select distinct channel from trace_flags") == [(5,)]
    summary = summarise_shots(tmp_path / "shots/1.sgy", Hints())
    assert (summary.amplitude_max, summary.dead_channels) == (gathers[0].samples.max(), [5])


def test_traces_out_of_order_are_put_in_order_and_said(tmp_path):
    order, gathers = np.r_[0:6, 18:24, 6:18], sound()
    write_line(tmp_path, [Gather(gather.samples[order], 2.0) for gather in gathers])
    for path in (tmp_path / "shots").iterdir():
        patch(path, 13, "i", order + 1)
    assert found(tmp_path) == [("trace_headers", "order")]
    path = tmp_path / "shots/1.sgy"
    assert np.array_equal(
        read_record(path, scan(path).records[0], slice(4, 9)).samples, gathers[0].samples[4:9]
    )
    # With the offsets in order as written, the numbers are only names.
    patch(path, 37, "i", OFFSETS_M.astype(int))
    assert np.array_equal(read_record(path, scan(path).records[0]).samples, gathers[0].samples[order])


@pytest.mark.parametrize(
    ("header_m", "expected"),
    [
        (-OFFSETS_M, []),
        (OFFSETS_M + 70, [("trace_headers", "offsets, noted")]),
        (np.r_[OFFSETS_M[:12], OFFSETS_M[12:] + 50], [("trace_headers", "offsets")]),
    ],
)
def test_header_offsets_are_held_against_the_spread_and_the_direct_wave(tmp_path, header_m, expected):
    assert (
        found(write_line(tmp_path, [replace(gather, offsets_m=header_m) for gather in sound()])) == expected
    )


@pytest.mark.parametrize("header_m", [100 * OFFSETS_M, 1.01 * OFFSETS_M, np.full(24, 130.0)])
def test_offsets_in_centimetres_or_stretched_or_all_the_same_raise_no_doubt(header_m):
    assert offset_misfit(header_m, geometry()) is None


def ibm_words(values, spare_digits=0):
    exponents = np.floor(np.log2(np.abs(values)) / 4).astype(np.int64) + 1 + spare_digits
    fractions = (np.abs(values) * 16.0 ** (6 - exponents)).astype(np.int64)
    return ((values < 0) << 31 | (exponents + 64) << 24 | fractions).astype(">u4")


def test_the_bits_of_the_samples_tell_their_format():
    values = sound()[0].samples.astype(float) + 1e-9
    words = {1: ibm_words(values), 2: (100 * values).astype(">i4"), 5: values.astype(">f4")}
    for true, held in words.items():
        for stated, encoding in {1: ">ibm", 2: ">i4", 5: ">f4"}.items():
            assert likelier_format(encoding, held.view(np.uint8)) == (None if stated == true else true)
    assert likelier_format(">ibm", ibm_words(values, spare_digits=1).view(np.uint8)) is None


def test_a_mislabelled_format_is_one_alarm_that_the_stated_remedy_ends(tmp_path):
    write_line(tmp_path, sound())
    for path in (tmp_path / "shots").iterdir():
        data = path.read_bytes()
        path.write_bytes(data[:3224] + b"\0\1" + data[3226:])
    assert ("sample_format", "") in found(tmp_path)
    survey = tmp_path / "survey.toml"
    survey.write_text("shots.sample_format = 5\n" + survey.read_text(encoding="utf-8"), encoding="utf-8")
    assert found(tmp_path) == []
