import numpy as np
import pytest

from fieldqc.formats.shotfiles import scan
from tests.formats.shot_writers import everything, saved, segb_record
from tests.surveys import fieldqc

TIME_S = 0.004 * np.arange(500)
SIGNAL = 0.9 * np.exp(-3 * TIME_S) * np.sin(2 * np.pi * (9 + np.arange(8)[:, None]) * TIME_S + 1)


@pytest.mark.parametrize("mark", [b"", bytes(7) + b"\x50"])
@pytest.mark.parametrize("sync", [b"\1\1\1\0", b"\xff\xff\xff\0"])
def test_records_in_a_row_are_demultiplexed(tmp_path, mark, sync):
    path = saved(tmp_path, b"".join(mark + segb_record(s * SIGNAL, 41 + s, sync=sync) for s in (1, -1)))
    found = scan(path)
    assert [(r.ffid, r.traces, r.samples, r.interval_ms) for r in found.records] == [
        (42, 8, 500, 4),
        (40, 8, 500, 4),
    ]
    assert (found.warnings, found.damage, found.cut) == ((), (), None)
    np.testing.assert_allclose(everything(path) / 16383, [*SIGNAL, *-SIGNAL], rtol=1e-4, atol=1e-8)
    assert "SEG-B" in fieldqc("inspect", path)


def test_a_gain_that_multiplies_is_found_by_the_waveform(tmp_path):
    path = saved(tmp_path, segb_record(SIGNAL, 1, multiplies=True))
    assert "only if the SEG-B gain multiplies" in scan(path).warnings[0]
    np.testing.assert_allclose(everything(path) / 16383 / 2**15, SIGNAL, rtol=1e-4, atol=1e-8)


def test_noise_cannot_show_the_gains_direction_and_that_is_said(tmp_path):
    noise = np.random.default_rng(1).uniform(-0.5, 0.5, (8, 500))
    assert "Do not trust the amplitudes" in scan(saved(tmp_path, segb_record(noise, 1))).warnings[0]


def test_a_record_that_drops_bytes_costs_no_other(tmp_path):
    first, second = segb_record(SIGNAL, 1), segb_record(SIGNAL, 2)
    found = scan(saved(tmp_path, first[:5000] + first[5003:] + second + first[:9000]))
    assert [(r.ffid, r.samples) for r in found.every_record] == [(1, 146), (2, 500), (1, 263)]
    assert ("loses its sync" in found.damage[0].message, found.partial is not None) == (True, True)
