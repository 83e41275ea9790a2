"""Any model that the user can simulate."""

from collections.abc import Callable, Mapping
from typing import Any

from ibpy._api.model import Model
from ibpy._api.result import Result
from ibpy._families.custom.spec import CustomSpec


class Custom(Model[Result], spec=CustomSpec, result=Result):
    """A model given by a simulator and an initial estimator, which may be biased or inconsistent.

    Callbacks compiled with ``numba.njit``, or given as `scipy.LowLevelCallable`, run on threads
    without the GIL.

    Parameters
    ----------
    y : any
        The data, in the form that `simulate` returns: a number, an array, a frame or any object.
    simulate : callable
        ``simulate(params, rng)`` returns data like `y`. `params` is indexed by name. All its
        randomness must come from `rng`, a NumPy generator that replays the same noise at every
        value of the parameters.
    start : dict
        The names of the parameters, and a rough value for each.
    estimate : callable, optional
        ``estimate(y)`` returns a vector of statistics, at least one for each parameter.
    score : callable, optional
        ``score(y, estimate)`` returns a vector that is zero at ``estimate(y)``. With it, nothing
        is refitted. Given alone, it defines the estimate: its root, sought from `start`.
    bounds : dict, optional
        ``(low, high)`` by name, with None for no bound. A draw whose root lies past a bound
        stays on it.
    vectorized : bool
        Whether the callbacks take many draws at once, which is far faster. Each parameter is then
        a column, each sampler of `rng` adds a first axis for the draws, and `estimate` and `score`
        get a data set in each row. One with an argument ``axis`` is given ``axis=-1``.

    Examples
    --------
    >>> import ibpy
    >>> model = ibpy.Custom(
    ...     [0.8, 2.9, 1.7, 3.6, 2.2],
    ...     simulate=lambda params, rng: params["upper"] * rng.random(5),
    ...     estimate=max,
    ...     start={"upper": 1},
    ...     bounds={"upper": (0, None)},
    ... )
    >>> model.fit(n_resamples=999, rng=1).params.round().to_dict()
    {'upper': 4.0}
    """

    def __init__(
        self,
        y: Any,
        *,
        simulate: Callable[..., Any],
        start: Mapping[str, float],
        estimate: Callable[..., Any] | None = None,
        score: Callable[..., Any] | None = None,
        bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
        vectorized: bool = False,
    ) -> None:
        self._spec = CustomSpec(y, simulate, start, estimate, score, bounds, vectorized)
