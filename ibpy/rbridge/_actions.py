"""What R can ask for. Each action takes plain data and R functions, and returns plain data."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd

import ibpy
from ibpy._errors import InputError
from ibpy._names import names_among
from ibpy._results.result import Result
from ibpy._results.summary import _counts
from ibpy._tables.variables import plain_variable
from ibpy.methods import METHODS
from ibpy.rbridge._models import build_model
from ibpy.rbridge._state import result_of, state_of
from ibpy.rbridge._wire import as_column, as_list

ACTIONS: dict[str, Callable[..., Any]] = {}
F = TypeVar("F", bound=Callable[..., Any])


def _action(function: F) -> F:
    ACTIONS[function.__name__.lstrip("_")] = function
    return function


@_action
def _fit(model: Any, options: Any) -> Any:
    return state_of(build_model(model).fit(**_run_options(model, options)))


@_action
def _limits(fit: Any, alpha: float, alternative: str) -> Any:
    return result_of(fit).conf_int(alpha, alternative)


@_action
def _covariance(fit: Any) -> Any:
    return result_of(fit).cov_params().to_numpy()


@_action
def _tidy(fit: Any, alpha: float, alternative: str) -> Any:
    return result_of(fit).tidy(alpha, alternative)


@_action
def _summary(fit: Any, alpha: float, alternative: str) -> Any:
    result = result_of(fit)
    errors = result.mc_error(alpha, alternative).to_numpy()
    table = result.tidy(alpha, alternative).assign(mc_lower=errors[:, 0], mc_upper=errors[:, 1])
    facts = {**result.model._facts(), "Estimator": result.estimator}
    if len(result._outcome.status):
        facts["Draws"] = _counts(result)
    return {"table": table, "facts": facts}


@_action
def _test(fit: Any, null: Any, alternative: str) -> Any:
    return result_of(fit).test(null, alternative)


@_action
def _derive(fit: Any, fun: Any) -> Any:
    return state_of(result_of(fit).derive(_of_draws(fun)))


@_action
def _contrast(fit: Any, weights: Any) -> Any:
    return state_of(result_of(fit).contrast(as_list(weights) if np.isscalar(weights) else weights))


@_action
def _predict(fit: Any, rows: Any, kind: str, q: Any) -> Any:
    return state_of(_at_rows(fit, "predict", rows, kind=kind, q=q))


@_action
def _prediction_table(fit: Any, rows: Any, kind: str, q: Any, alpha: float) -> Any:
    result = _at_rows(fit, "predict", rows, kind=kind, q=q)
    return np.column_stack([result.params, result.conf_int(alpha)])


@_action
def _marginal_effects(fit: Any, rows: Any, kind: Any, variables: Any) -> Any:
    return state_of(_at_rows(fit, "marginal_effects", rows, kind=kind, variables=variables))


@_action
def _tail(fit: Any, question: str, values: Any, options: Any) -> Any:
    result = result_of(fit)
    if not hasattr(result, question):
        raise InputError("Return levels need the result of ib_gpd().")
    return state_of(getattr(result, question)(as_column(values), **(options or {})))


@_action
def _check(fit: Any, options: Any, statistics: Any) -> Any:
    given = _run_options(None, options)
    check = result_of(fit).check(**given, statistics=statistics)
    return {
        "p_value": check.pvalue,
        "passed": check.passed,
        "table": check.table(),
        "envelope": check.envelope(),
        "verdict": check._verdict(),
        "text": repr(check),
    }


@_action
def _compare(fit: Any, options: Any, derive: Any) -> Any:
    result, given = result_of(fit), _run_options(fit["model"], options)
    if "estimator" not in given:
        given["methods"] = _with_own_estimator(result, given.get("methods", list(METHODS)))
    return ibpy.compare(result.model, derive=derive and _of_draws(derive), **given)


@_action
def _coverage(fit: Any, options: Any, targets: Any, alpha: float, levels: Any) -> Any:
    result, given = result_of(fit), _run_options(fit["model"], options)
    if "methods" in given:
        given["methods"] = _with_own_estimator(result, given["methods"])
    if targets is not None:
        given.update(targets=_of_draws(targets), workers=1)
    study = result.check_coverage(**given)
    sides = ("two-sided", "less", "greater")
    return {
        "table": study.table(alpha),
        "curve": pd.concat(study.curve(side, levels).assign(alternative=side) for side in sides),
        "lengths": study.lengths(alpha),
        "intervals": study.intervals(alpha),
        "diagnostics": study.diagnostics(),
        "messages": study.messages(),
        "truth": study.truth,
        "n_simulations": study.n_simulations,
    }


@_action
def _view(intervals: Any) -> Any:
    from ibpy._plots.numbers import view

    return np.array(view(intervals))


@_action
def _curves(fit: Any, alpha: float) -> Any:
    from ibpy._plots.numbers import curve_numbers

    return curve_numbers(result_of(fit), alpha)


@_action
def _tail_band(fit: Any, kind: str, alpha: float, per_year: Any) -> Any:
    from ibpy._plots.numbers import tail_numbers

    return tail_numbers(result_of(fit), kind, alpha, per_year=per_year)


@_action
def _detection_limits(results: Any, **options: Any) -> Any:
    return ibpy.detection_limits(as_column(results), **options)


@_action
def _check_text(values: Any, name: str) -> None:
    plain_variable(pd.Series(as_list(values), dtype=object), name, as_factor=False)


@_action
def _mroz() -> Any:
    return ibpy.datasets.mroz()


def _run_options(model: Any, options: Any) -> dict[str, Any]:
    """R's options under Python's names. R functions must stay on the calling thread."""
    given = {"rng" if name == "seed" else name: v for name, v in options.items() if v is not None}
    if model is not None and model["kind"] == "custom":
        given["workers"] = 1
    return given


def _with_own_estimator(result: Result, methods: Any) -> dict[str, Any]:
    """`methods` by label, each with the result's estimator if it names none and can take that."""
    if not isinstance(methods, dict):
        methods = {name: name for name in names_among(methods, "methods", METHODS)}
    plans = {}
    for label, how in methods.items():
        plan = {"method": how} if isinstance(how, str) else how
        if isinstance(plan, dict):
            plan.setdefault("method", label if label in METHODS else "implicit")
            with suppress(InputError):
                own = result.model._checked_estimator(plan["method"], result.estimator)
                plan.setdefault("estimator", own)
        plans[label] = plan
    return plans


def _of_draws(function: Any) -> Callable[[pd.DataFrame], Any]:
    def derived(draws: pd.DataFrame) -> Any:
        return {name: as_column(column) for name, column in (function(draws) or {}).items()}

    return derived


def _at_rows(fit: Any, method: str, rows: dict[str, Any], **options: Any) -> Result:
    fitted, labels, newdata = result_of(fit), pd.Index(as_list(rows["labels"])), None
    if "columns" in rows:
        columns = {name: as_column(values) for name, values in (rows["columns"] or {}).items()}
        newdata = pd.DataFrame(columns, index=labels)
    else:
        cast(Any, fitted.model)._origin = labels, slice(None)
    ask = getattr(fitted, method)
    result: Result = ask(newdata, left=rows["left"], right=rows["right"], **options)
    return result
