"""Streams a line through a flow on every core, holding only what the steps can still reach."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass

from fieldqc.flow.step import BEFORE_STACK, Domain, Product, Reach, State, Step
from fieldqc.flow.steps.imaging import Sort
from fieldqc.flow.traces import Line, Traces, joined

# A task works in about ten times the room of its traces. This bounds a stage's tasks to 600 MB
# between them, however many cores there are.
STAGE_BYTES = 60_000_000


@dataclass(frozen=True)
class Stage:
    """Steps done as one task. Only the first may look at its neighbours."""

    steps: tuple[Step, ...]
    domain: Domain
    reach: Reach

    @property
    def name(self) -> str:
        names = [step.called() for step in self.steps]
        return ", ".join(names) if len(names) < 4 else f"{names[0]} to {names[-1]}"

    def work(
        self, window: Sequence[Traces], keep: slice, line: Line
    ) -> tuple[Sequence[Traces], list[Product]]:
        products: list[Product] = []
        for step in self.steps:
            window, keep = step.across(window, keep, self.domain, line), slice(0, None)
            for traces in window if self.domain in BEFORE_STACK else [joined(window)]:
                products += step.products(traces, line)
        return window, products


def stages_of(steps: Sequence[Step], states: Sequence[State], line: Line) -> list[Stage]:
    stages: list[Stage] = []
    for step, state in zip(steps, states, strict=False):
        reach = step.reach(state.domain, line)
        alone = reach.before or reach.after or isinstance(step, Sort)
        if stages and not alone and (stages[-1].domain in BEFORE_STACK) == (state.domain in BEFORE_STACK):
            last = stages[-1]
            if not isinstance(last.steps[0], Sort):
                stages[-1] = Stage((*last.steps, step), last.domain, last.reach)
                continue
        stages.append(Stage((step,), state.domain, reach))
    return stages


def windows(stream: Iterable[Traces], reach: Reach) -> Iterator[tuple[list[Traces], slice]]:
    """Each block of the stream with its neighbours, and where the block lies among them."""
    held: list[Traces] = []
    start = 0
    for traces in stream:
        held.append(traces)
        if len(held) == start + reach.block + reach.after:
            yield held, slice(start, start + reach.block)
            dropped = max(start + reach.block - reach.before, 0)
            held, start = held[dropped:], start + reach.block - dropped
    for first in range(start, len(held), reach.block):
        dropped = max(first - reach.before, 0)
        yield held[dropped:], slice(first - dropped, min(first + reach.block, len(held)) - dropped)


@dataclass(frozen=True)
class Runner:
    """Results come out in line order and do not depend on the number of threads."""

    pool: Executor
    threads: int
    line: Line
    hand_out: Callable[[Product], None] = lambda product: None
    advance: Callable[[Stage, int], None] = lambda stage, count: None

    def stream(self, stages: Iterable[Stage], traces: Iterable[Traces]) -> Iterable[Traces]:
        for stage in stages:
            first = stage.steps[0]
            traces = (
                first.gathers(traces, self.line) if isinstance(first, Sort) else self._through(stage, traces)
            )
        return traces

    def _through(self, stage: Stage, stream: Iterable[Traces]) -> Iterator[Traces]:
        tasks: deque[Future[tuple[Sequence[Traces], list[Product]]]] = deque()

        def oldest() -> Sequence[Traces]:
            done, products = tasks.popleft().result()
            for product in products:
                self.hand_out(product)
            self.advance(stage, len(done))
            return done

        taken = (stage.steps[0].taken(traces, self.line) for traces in stream)
        for window, keep in windows(taken, stage.reach):
            tasks.append(self.pool.submit(stage.work, window, keep, self.line))
            room = STAGE_BYTES // (window[0].samples.nbytes * stage.reach.block)
            while tasks and (tasks[0].done() or len(tasks) >= min(max(room, 2), 2 * self.threads)):
                yield from oldest()
        while tasks:
            yield from oldest()


def every_core() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def thread_pool(threads: int) -> Iterator[Executor]:
    """Threads, since numpy frees the GIL and processes would each need a copy of the traces."""
    import scipy.linalg  # noqa: F401 (its BLAS must be loaded to be limited)
    from threadpoolctl import threadpool_limits

    pool = ThreadPoolExecutor(threads, "flow")
    try:
        with threadpool_limits(1):
            yield pool
    finally:
        pool.shutdown(cancel_futures=True)
