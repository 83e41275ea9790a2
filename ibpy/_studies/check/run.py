"""Check a fit: gather the evidence, and judge it."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from ibpy._base import Floats, InputError, Run, Seed, seed_from, valid
from ibpy._inference import Outcome
from ibpy._spec.evidence import Simulations
from ibpy._spec.fitting import finite_values, fit_spec, fitted_values
from ibpy._spec.spec import Spec
from ibpy._studies.check.result import Check
from ibpy._studies.check.samples import Statistics, sample_evidence
from ibpy._studies.check.verdict import judge

_FEWEST_SIMULATIONS = 199
_FEWEST_DRAWS = 19


def check_fit(
    spec: Spec, outcome: Outcome, n_simulations: int, rng: Seed, statistics: Statistics | None
) -> Check:
    """Compare a fit's data with `n_simulations` data sets simulated from it."""
    fewest = max(_FEWEST_SIMULATIONS, 4 * len(spec.names))
    total = valid.whole(n_simulations, "n_simulations", minimum=fewest)
    valid.check_draw_cells(total, 100 + 3 * len(spec.names))
    # A stream of its own: data simulated by the user from the same seed must not come up again.
    generator = np.random.default_rng([seed_from(rng), 1])
    own = _OwnStatistics(statistics, spec.y, total)
    watch = None if statistics is None else own.add
    fitted = partial(fitted_values, spec, outcome)
    evidence = spec.evidence(Simulations(fitted, total, generator, watch, own.values))
    if evidence is None:
        draws = _draws(spec, outcome, total, generator)

        def simulated() -> Iterator[Any]:
            for row in range(total):
                response = _simulate_near(spec, draws, row, generator)
                if watch is not None:
                    watch(response)
                yield spec.modelled(response)

        evidence = sample_evidence(
            spec.modelled(spec.y), simulated(), draws, spec.serial, own.values
        )
    return judge(evidence, spec.title, generator)


def _simulate_near(spec: Spec, draws: Floats, row: int, rng: np.random.Generator) -> Any:
    """Data at a draw. One on an edge that cannot be simulated is replaced, in `draws` too."""
    for other in range(row, row + len(draws) - 1):
        with suppress(InputError):
            return spec.simulate(draws[row].copy(), rng)
        draws[row] = draws[(other + 1) % len(draws)]
    return spec.simulate(draws[row].copy(), rng)


def _draws(spec: Spec, outcome: Outcome, total: int, rng: np.random.Generator) -> Floats:
    """Implicit draws, since only they are sure to lie in the parameter space."""
    if outcome.method != "implicit" or len(outcome.status) < _FEWEST_DRAWS:
        outcome = fit_spec(
            spec, "implicit", None, Run(_FEWEST_SIMULATIONS, seed_from(rng), 1, None)
        )
    draws = finite_values(outcome.rule.draws)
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
        return {str(k): valid.number(v, f"The statistic {k!r}") for k, v in returned.items()}
