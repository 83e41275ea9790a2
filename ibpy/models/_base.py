"""What every model offers, and what it must supply."""

from abc import ABC, abstractmethod
from typing import Any, Generic, TypeVar

import numpy as np

from ibpy import _options
from ibpy._errors import InputError
from ibpy._results.result import Result
from ibpy._types import Floats, Params, Seed
from ibpy.methods import METHODS
from ibpy.methods._consistent import Consistent
from ibpy.methods._implicit import Draws

R = TypeVar("R", bound=Result)
M = TypeVar("M", bound="Model[Any]")


class Model(ABC, Generic[R]):
    """The base of every model, for `isinstance` and annotations. For your own, use `Custom`."""

    _estimators: tuple[str, ...]
    """The choices of ``estimator=``, the default first."""
    _consistent_estimators: tuple[str, ...] = ()
    """Further choices for the methods other than "implicit"."""
    _threaded = True
    """Whether replicates may be refitted off the calling thread."""
    _names: tuple[str, ...]
    _result_type: type[R]
    _untested: tuple[str, ...] = ()
    """Parameters that cannot be zero, so the summary gives them no p-value."""
    _y: Any
    """The response, as `simulate` returns one and `with_response` takes one."""
    _dropped = 0

    @property
    def param_names(self) -> tuple[str, ...]:
        """The names of the parameters, in order."""
        return self._names

    @property
    def nobs(self) -> int:
        """The number of observations used."""
        return len(self._y)

    def fit(
        self,
        *,
        method: str = "implicit",
        estimator: str | None = None,
        n_resamples: int = 9999,
        rng: Seed = None,
        workers: int | None = None,
        progress: bool | None = None,
    ) -> R:
        """Compute estimates and confidence intervals.

        Parameters
        ----------
        method : {"implicit", "percentile", "studentized", "bca", "asymptotic"}
            The implicit bootstrap, or one of its rivals, which use a consistent estimator.
        estimator : str, optional
            The initial estimator. Each model lists its own. The rivals use the maximum likelihood
            estimator where there is one, and otherwise correct this one by indirect inference.
        n_resamples : int
            The number of draws.
        rng : int or numpy.random.Generator, optional
            The seed. Draw i depends on it and on i alone.
        workers : int, optional
            By default, every core that the process may use, within ``OMP_NUM_THREADS``.
        progress : bool, optional
            By default, a bar appears after two seconds on a terminal or in a notebook.

        Examples
        --------
        >>> import ibpy
        >>> ibpy.Uniform([0.8, 2.9, 1.7]).fit(n_resamples=999, rng=1).draws.shape
        (999, 1)
        """
        seed = _options.seed_from(rng)
        return self._fit(method, estimator, n_resamples, seed, workers, progress)

    def simulate(self, params: Params, rng: Seed = None) -> Any:
        """Simulate a response like the observed one, with `params` given by name or in order.

        Examples
        --------
        >>> import ibpy
        >>> ibpy.Uniform([0.8, 2.9, 1.7]).simulate({"upper": 4}, rng=1).shape
        (3,)
        """
        values = _options.by_name(params, self._names, "params")
        return self._simulate(values, _options.generator(rng))

    @abstractmethod
    def with_response(self: M, y: Any) -> M:
        """The same model, with its design and options, for another response."""

    def __repr__(self) -> str:
        return f"<{self._title()}: {self.nobs} observations; parameters {', '.join(self._names)}>"

    @abstractmethod
    def _simulate(self, params: Floats, rng: np.random.Generator) -> Any:
        """One response. Parameters outside their range are an `InputError`."""

    @abstractmethod
    def _draw(self, estimator: str, run: _options.Run) -> Draws:
        """The draws of the implicit bootstrap."""

    def _consistent(self, estimator: str) -> Consistent:
        """The estimator of the other four methods. By default, `estimator` made consistent."""
        from ibpy.models._indirect import IndirectInference
        from ibpy.models._matching import MatchedModel

        if not isinstance(self, MatchedModel):
            raise InputError(f'{self._title()} has no consistent estimator: use method="implicit".')
        return IndirectInference(self, estimator)

    def _fit(
        self,
        method: str,
        estimator: str | None,
        n_resamples: int,
        seed: int,
        workers: int | None,
        progress: bool | None,
    ) -> R:
        estimator = self._checked_estimator(method, estimator)
        run = _options.Run(
            _options.whole(n_resamples, "n_resamples"),
            seed,
            _options.worker_count(workers),
            _options.progress_flag(progress),
        )
        _options.check_draw_cells(run.n_resamples, len(self._names))
        return self._result_type(self, METHODS[method](self, estimator, run))

    def _checked_estimator(self, method: object, estimator: object) -> str:
        """The estimator's name, once it is known to go with `method`."""
        choices = self._estimators
        if _options.choice(method, "method", METHODS) != "implicit":
            choices += self._consistent_estimators
        return choices[0] if estimator is None else _options.choice(estimator, "estimator", choices)

    def _title(self) -> str:
        return type(self).__name__

    def _facts(self) -> dict[str, str]:
        """Lines for the head of the summary."""
        return {"Rows": f"{self.nobs} used, {self._dropped} dropped"}
