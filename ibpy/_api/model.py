"""What every model offers."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

from ibpy._base import Params, Run, Seed, generator, seed_from, valid
from ibpy._inference import Outcome
from ibpy._spec.fitting import fit_spec
from ibpy._spec.fronts import ModelFront, front_of
from ibpy._spec.spec import Spec

R = TypeVar("R")
M = TypeVar("M", bound="Model[Any]")

MODELS: dict[str, tuple[type["Model[Any]"], type[Spec], Callable[[Any, Outcome], Any]]] = {}
"""By `Spec.kind`: each model's public class, its `Spec`, and the class of its results."""


class Model(ModelFront, Generic[R]):
    """The base of every model, for `isinstance` and annotations. For your own, use `Custom`."""

    def __init_subclass__(cls, spec: type[Spec] | None = None, result: Any = None) -> None:
        super().__init_subclass__()
        if spec is not None:
            MODELS[spec.kind] = cls, spec, result

    @property
    def param_names(self) -> tuple[str, ...]:
        """The names of the parameters, in order."""
        return self._spec.names

    @property
    def nobs(self) -> int:
        """The number of observations used."""
        return self._spec.nobs

    def fit(
        self,
        *,
        method: str = "implicit",
        estimator: str | None = None,
        n_resamples: int = 9999,
        calibrate: bool | None = None,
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
        calibrate : bool, optional
            Whether a second level of simulation corrects the ranks at which the limits are read.
            False is the paper's method. By default, each model does what covers best, and your
            own Python or R functions are not calibrated.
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
        run = Run.checked(n_resamples, seed_from(rng), workers, progress, calibrate)
        result: R = MODELS[self._spec.kind][2](self, fit_spec(self._spec, method, estimator, run))
        return result

    def simulate(self, params: Params, rng: Seed = None) -> Any:
        """Simulate a response like the observed one, with `params` given by name or in order.

        Examples
        --------
        >>> import ibpy
        >>> ibpy.Uniform([0.8, 2.9, 1.7]).simulate({"upper": 4}, rng=1).shape
        (3,)
        """
        values = valid.by_name(params, self._spec.names, "params")
        return self._spec.simulate(values, generator(rng))

    def with_response(self: M, y: Any) -> M:
        """The same model, with its design and options, for another response.

        A regression takes a response for each row that it used.
        """
        return front_of(type(self), self._spec.with_response(y))

    def __repr__(self) -> str:
        names = ", ".join(self._spec.names)
        return f"<{self._spec.title}: {self.nobs} observations; parameters {names}>"
