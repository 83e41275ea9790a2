"""Check a result: choose the evidence for its model, and judge it."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from ibpy import _options
from ibpy._check.regression import regression_evidence
from ibpy._check.result import Check
from ibpy._check.samples import Statistics, sample_evidence
from ibpy._check.verdict import judge
from ibpy._errors import InputError
from ibpy._fitted import finite_values, fitted_values
from ibpy._results.result import Result
from ibpy._types import Floats, Seed
from ibpy.models._censored_regression import CensoredRegression
from ibpy.models._custom import Custom
from ibpy.models._generalized_pareto import GeneralizedPareto
from ibpy.models._mg1_queue import MG1Queue

_FEWEST_SIMULATIONS = 199
_FEWEST_DRAWS = 19


def check_result(
    result: Result, n_simulations: int, rng: Seed, statistics: Statistics | None = None
) -> Check:
    """Compare a result's data with `n_simulations` data sets simulated from it."""
    model: Any = result.model
    fewest = max(_FEWEST_SIMULATIONS, 4 * len(model.param_names))
    total = _options.whole(n_simulations, "n_simulations", minimum=fewest)
    _options.check_draw_cells(total, 100 + 3 * len(model.param_names))
    # A stream of its own: data simulated by the user from the same seed must not come up again.
    generator = np.random.default_rng([_options.seed_from(rng), 1])
    own = _OwnStatistics(statistics, model._y, total)
    watch = None if statistics is None else own.add
    if isinstance(model, CensoredRegression):
        params = fitted_values(result)
        evidence = regression_evidence(model, params, total, generator, watch, own.values)
    else:
        draws = _draws(result, total, generator)

        def simulated() -> Iterator[Any]:
            for row in range(total):
                response = _simulate_near(model, draws, row, generator)
                if watch is not None:
                    watch(response)
                yield _modelled(model, response)

        serial = type(model) in (MG1Queue, Custom)
        observed = _modelled(model, model._y)
        evidence = sample_evidence(observed, simulated(), draws, serial, own.values)
    return judge(evidence, model._title(), generator)


def _modelled(model: Any, response: Any) -> Any:
    """The part of a response that the model describes."""
    if isinstance(model, GeneralizedPareto):
        return {"excess": response[response > model.threshold] - model.threshold}
    return response


def _simulate_near(model: Any, draws: Floats, row: int, rng: np.random.Generator) -> Any:
    """Data at a draw. One on an edge that cannot be simulated is replaced, in `draws` too."""
    for other in range(row, row + len(draws) - 1):
        with suppress(InputError):
            return model._simulate(draws[row].copy(), rng)
        draws[row] = draws[(other + 1) % len(draws)]
    return model._simulate(draws[row].copy(), rng)


def _draws(result: Result, total: int, rng: np.random.Generator) -> Floats:
    """Implicit draws, since only they are sure to lie in the parameter space."""
    if result.method != "implicit" or len(result._outcome.status) < _FEWEST_DRAWS:
        result = result.model.fit(n_resamples=_FEWEST_SIMULATIONS, rng=rng, workers=1)
    draws = finite_values(result._rule.draws)
    return draws[np.arange(total) % len(draws)]


class _OwnStatistics:
    """The user's statistics, filled in as the data sets go by."""

    def __init__(self, function: Statistics | None, observed: Any, total: int) -> None:
        self.values: dict[str, Floats] = {}
        self._function, self._row = function, 0
        if function is not None:
            if not callable(function):
                raise InputError(f"statistics must be a function of the data, not {function!r}.")
            first = self._evaluated(observed)
            self.values = {name: np.full(total + 1, value) for name, value in first.items()}

    def add(self, response: Any) -> None:
        found = self._evaluated(response)
        if found.keys() != self.values.keys():
            raise InputError("statistics must return the same names for every data set.")
        self._row += 1
        for name, value in found.items():
            self.values[name][self._row] = value

    def _evaluated(self, response: Any) -> dict[str, float]:
        assert self._function is not None
        returned = self._function(response)
        if not isinstance(returned, Mapping):
            raise InputError(
                f"statistics must return a dict of numbers, not {type(returned).__name__}."
            )
        return {str(k): _options.number(v, f"The statistic {k!r}") for k, v in returned.items()}
