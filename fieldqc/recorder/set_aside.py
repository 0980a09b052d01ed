"""Saying which readings a stage has set aside, and why. The readings themselves stay in the log."""

from collections.abc import Callable, Mapping

import numpy as np

from fieldqc.arrays import Floats, Ints
from fieldqc.log.tables.findings import SET_ASIDE, SetAside
from fieldqc.recorder.stage import Job
from fieldqc.rules.checks import INFO, WARNING
from fieldqc.rules.messages import with_fact
from fieldqc.rules.screening import Flaw, Quantity
from fieldqc.series import episodes, usual_interval_s

_APART_S = 125.0  # faults closer than this are one
_FEW = 10  # so few readings, or seconds, are bridged with no loss, and wake no one

Account = Callable[[Ints], str]  # what is wrong with the readings at these indices, and what to do


def mark(job: Job, quantity: str, name: str, time_s: Floats, values: Floats, flaws: Ints) -> None:
    """A row in the log for each spell of readings with one flaw."""
    t_ms = np.round(time_s * 1000).astype(np.int64)
    own = np.where((t_ms >= job.start) & (t_ms < job.end), flaws, 0)
    for flaw in map(Flaw, np.unique(own[own > 0])):
        for found in episodes(time_s, own == flaw, _APART_S):
            span, first = t_ms[found[[0, -1]]].tolist(), float(values[found[0]])
            job.write(
                SET_ASIDE, [SetAside(span[0], span[1], name, quantity, flaw.name.lower(), len(found), first)]
            )


def report(
    job: Job,
    quantity: Quantity,
    name: str,
    time_s: Floats,
    values: Floats,
    flaws: Ints,
    accounts: Mapping[Flaw, Account] | None = None,
) -> None:
    """Marks the readings, with one finding for each spell. `accounts` are for what a witness has shown."""
    mark(job, quantity.name, name, time_s, values, flaws)
    for flaw in map(Flaw, np.unique(flaws[flaws > 0])):
        for found in episodes(time_s, flaws == flaw, _APART_S):
            account = (accounts or {}).get(flaw)
            said = account(found) if account else _account(quantity, flaw, time_s[found], values[found])
            # A slow instrument that has given nothing else is no passing fault, however few its readings.
            few = len(found) * min(usual_interval_s(time_s), 1) < _FEW and not (
                len(found) > 2 and flaws.all()
            )
            start_ms, end_ms = (round(time_s[n] * 1000) for n in found[[0, -1]])
            job.episode(
                start_ms,
                end_ms,
                quantity.kind,
                INFO if few else WARNING,
                with_fact(f"Feed {name}: {said}", "those readings are set aside"),
                f"{name} {quantity.name} {flaw.name.lower()}",
            )


def _account(quantity: Quantity, flaw: Flaw, time_s: Floats, values: Floats) -> str:
    gear, reads = quantity.instrument, f"the {quantity.name} reads {values[0]:.10g}"
    if flaw is Flaw.STATUS:
        return (
            f"the {gear} says that its {quantity.name} is simulated, typed in or estimated. Check its mode."
        )
    if flaw is Flaw.FILL_CODE:
        return f"{reads}, a code for no value. Check that the {gear} is on and has its signal."
    if flaw is Flaw.SIGN:
        return f"{reads} {quantity.unit}, with the wrong sign. Have the {gear} send it positive."
    if flaw is Flaw.FROZEN:
        return (
            f"{reads} again and again, to the last digit. Check the {gear}, and the logger that repeats it."
        )
    if flaw is Flaw.INTERFERENCE:
        beat_s = (time_s[-1] - time_s[0]) / max(len(time_s) - 1, 1)
        return (
            f"a pulse spoils a reading of the {quantity.name} every {beat_s:.2g} s. Keep the {gear} and its "
            "cable away from whatever fires at that rate."
        )
    if flaw is Flaw.RATE:
        return f"{reads} {quantity.unit}, a leap that no ship can make. Check the {gear} and its cable."
    if np.isinf(quantity.high):
        return f"{reads}, further from the rest than any sea could move it. Check the {gear} and its cable."
    return (
        f"{reads} {quantity.unit}, which cannot be (limits {quantity.low:g} and {quantity.high:g}). "
        f"Check the {gear}'s signal and its unit."
    )
