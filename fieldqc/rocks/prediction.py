"""A log from attributes of the traces, by stepwise regression (Hampson, Schuelke and Quirein, 2001)."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from fieldqc.arrays import Floats
from fieldqc.series import rms

_LEAST_GAIN = 0.03  # of the validation error; a useless attribute gains about this much by chance
_CLEARLY_BETTER = 0.8  # of the error of the wells' mean; the best attribute gains far less on a random log


class Example(NamedTuple):
    """One well: its log within the seismic band, and the attributes at the same samples."""

    log: Floats
    attributes: Mapping[str, Floats]


class Rule(NamedTuple):
    """A constant and a weight for each attribute, with the range that a result is held to."""

    names: list[str]
    weights: Floats
    limits: tuple[float, float]

    def apply(self, attributes: Mapping[str, Floats]) -> Floats:
        total = np.full(np.shape(next(iter(attributes.values()))), self.weights[0])
        for name, weight in zip(self.names, self.weights[1:], strict=True):
            total += weight * attributes[name]
        return total.clip(*self.limits)


class Prediction(NamedTuple):
    rule: Rule
    training_error: float
    validation_error: float
    mean_error: float  # of the other wells' mean, which is the rule with no attribute
    left_out: list[Floats]  # each well's log, as the other wells predict it

    @property
    def predictable(self) -> bool:
        return self.validation_error < _CLEARLY_BETTER * self.mean_error


def _fitted(examples: Sequence[Example], names: list[str], limits: tuple[float, float]) -> Rule:
    log = np.concatenate([example.log for example in examples])
    columns = [np.concatenate([example.attributes[name] for example in examples]) for name in names]
    design = np.column_stack([np.ones(len(log)), *columns])
    sizes = np.linalg.norm(design, axis=0).clip(1e-300)
    return Rule(names, np.linalg.lstsq(design / sizes, log)[0] / sizes, limits)


def _error_of(examples: Sequence[Example], logs: Sequence[Floats]) -> float:
    misses = [example.log - log for example, log in zip(examples, logs, strict=True)]
    return rms(np.concatenate(misses))


def learn(examples: Sequence[Example], limits: tuple[float, float]) -> Prediction:
    """Add the attribute that best predicts each well from the others, for as long as one helps."""

    def left_out(names: list[str]) -> list[Floats]:
        return [
            _fitted([*examples[:n], *examples[n + 1 :]], names, limits).apply(example.attributes)
            for n, example in enumerate(examples)
        ]

    names: list[str] = []
    error = mean_error = _error_of(examples, left_out(names))
    while unused := [name for name in examples[0].attributes if name not in names]:
        least, name = min((_error_of(examples, left_out([*names, name])), name) for name in unused)
        if least >= (1 - _LEAST_GAIN) * error:
            break
        error, names = least, [*names, name]
    rule = _fitted(examples, names, limits)
    training_error = _error_of(examples, [rule.apply(example.attributes) for example in examples])
    return Prediction(rule, training_error, error, mean_error, left_out(names))
