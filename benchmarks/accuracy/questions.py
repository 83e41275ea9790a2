"""Turn a result's own methods, such as `quantile`, into the targets of a coverage study."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

import ibpy
from ibpy._inference import OrderStatistics, Points
from ibpy._inference.points import Transform


class _Watched(OrderStatistics):
    """Remembers the transforms that led to it."""

    def __init__(self, draws: Points, chain: tuple[Transform, ...] = ()) -> None:
        self.draws, self.chain = draws, chain

    def derive(self, transform: Transform) -> "_Watched":
        return _Watched(super().derive(transform).draws, (*self.chain, transform))


def targets_of(model: ibpy.Model[Any], truth: Any, ask: Callable[[Any], list[Any]]) -> Any:
    """`ask` takes a fit, and returns a list of results derived from it."""
    fit = model.with_response(model.simulate(truth, 1)).fit(n_resamples=99, rng=1)
    rule = _Watched(fit._outcome.rule.draws)
    answers = ask(type(fit)(fit.model, replace(fit._outcome, rule=rule)))
    chains, inputs = [answer._outcome.rule.chain for answer in answers], model.param_names

    def targets(parameters: Any) -> dict[str, Any]:
        found, draws = {}, np.column_stack([parameters[name] for name in inputs])
        for chain in chains:
            values = draws
            for transform in chain:
                names, values = transform(values)
            found |= dict(zip(names, values.T, strict=True))
        return found

    targets.exact_at_infinity = all(
        getattr(chain[0], "exact_at_infinity", False) for chain in chains
    )
    return targets
