import weakref

import numpy as np
import pytest

from fieldqc.flow.recipe import Flow, load_flow
from fieldqc.flow.runner import Runner, stages_of, thread_pool, windows
from fieldqc.flow.step import Domain, Reach, State, one_by_one
from fieldqc.flow.steps import STEPS
from fieldqc.flow.traces import joined
from tests.flow.made import do, line_of, run, section, shot, written

SMALL = line_of(channels=12)
REQUIRED = {"write": {"name": "a"}, "time_variant_bandpass": {"bands": [[0, 5, 60]]}}


def noise(count, line=SMALL, samples=200):
    rng = np.random.default_rng(5)
    return [
        shot(rng.standard_normal((line.subline.channels, samples)), number, line) for number in range(count)
    ]


@pytest.mark.parametrize("count", [0, 1, 7, 8, 30])
@pytest.mark.parametrize("reach", [Reach(), Reach(2, 2, 4), Reach(9, 0, 2), Reach(1, 9, 3)])
def test_windows_hold_each_item_once_with_all_of_its_reach(count, reach):
    blocks = []
    for window, keep in windows(range(count), reach):
        block = window[keep]
        blocks += block
        assert window == list(range(max(block[0] - reach.before, 0), min(block[-1] + reach.after + 1, count)))
    assert blocks == list(range(count))


def test_results_are_the_same_to_the_bit_on_one_thread_and_on_several():
    one, several = (run(load_flow().steps, noise(12), line=SMALL, threads=n)[1] for n in (1, 3))
    for name in "stack", "depth", "gradient":
        assert written(one, name).any()
        assert np.array_equal(written(one, name), written(several, name))


def test_what_is_held_does_not_grow_with_the_line():
    steps = do("sort"), do("nmo"), do("stack"), do("fx")
    read, most_ahead = [], 0

    def shots():
        for number in range(400):
            made = shot(np.ones(20), number, SMALL)
            read.append(weakref.ref(made.samples))
            yield made

    with thread_pool(2) as pool:
        stages = stages_of(steps, Flow("test", steps).states(SMALL, State(4.0)), SMALL)
        for trace in Runner(pool, 2, SMALL).stream(stages, shots()):
            most_ahead = max(most_ahead, 2 * len(read) - trace.cdps[0])
            assert sum(ref() is not None for ref in read[-50:]) <= 2
    assert most_ahead < 600 < trace.cdps[0]


def test_a_section_filtered_in_blocks_equals_one_filtered_whole():
    whole = section(np.random.default_rng(6).standard_normal((300, 50)), SMALL)
    in_blocks = joined(run([do("dip_filter", dips=3)], one_by_one(whole), Domain.SECTION, SMALL)[0])
    assert in_blocks.samples == pytest.approx(do("dip_filter", dips=3).apply(whole, SMALL).samples, abs=1e-4)


def placed(name, domain):
    """A flow that has the step in that domain."""
    step = do(name, **REQUIRED.get(name, {}))
    flat = name not in ("nmo", "resample", "taup_deconvolve")
    before = {
        Domain.SHOTS: ["nmo"] * (name == "inverse_nmo"),
        Domain.GATHERS: ["sort"] + ["nmo"] * flat,
        Domain.SECTION: ["sort", "nmo", "stack"],
        Domain.DEPTH: ["sort", "nmo", "stack", "depth"],
    }
    return [*map(do, before[domain]), step]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", STEPS)
def test_every_step_copes_with_dead_shots_gaps_huge_counts_and_a_line_of_one_shot(name):
    first, second, *_, last = noise(9, samples=120)
    ragged = [first.holding(first.samples * 1e9), second.holding(0 * second.samples), last]
    pair = line_of(channels=2)
    for domain in STEPS[name].domains:
        for shots, line in (ragged, SMALL), (noise(1, pair, 30), pair):
            out, _ = run(placed(name, domain), shots, line=line)
            assert all(
                traces.samples.dtype == np.float32 and np.isfinite(traces.samples).all() for traces in out
            )
            assert len(out) in (len(shots), shots[-1].cdps[0])
