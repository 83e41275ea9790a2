"""What R can ask for. The action "fit" is `answer_fit`, and so on.

Each takes plain data and R functions, and returns plain data.
"""

from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from ibpy import datasets
from ibpy._api.result import Result, band_of
from ibpy._base import generator, valid
from ibpy._inference.joint import anova
from ibpy._inference.summary import fit_facts
from ibpy._plots.numbers import curve_numbers, view
from ibpy._r.wire import as_column, as_list
from ibpy._spec.fitting import METHODS, fitted_values
from ibpy._spec.fronts import outcome_of, spec_of
from ibpy._studies.check.result import verdict_of
from ibpy._studies.compare import compare
from ibpy._studies.plans import with_estimator
from ibpy._tables.detection import detection_limits
from ibpy._tables.variables import plain_variable
from ibpy.rbridge._state import build_model, result_of, state_of


def answer_fit(model: Any, options: Any) -> Any:
    return state_of(build_model(model).fit(**_run_options(model, options)))


def answer_limits(fit: Any, alpha: float, alternative: str) -> Any:
    return result_of(fit).conf_int(alpha, alternative)


def answer_covariance(fit: Any) -> Any:
    return result_of(fit).cov_params().to_numpy()


def answer_tidy(fit: Any, alpha: float, alternative: str) -> Any:
    return result_of(fit).tidy(alpha, alternative)


def answer_summary(fit: Any, alpha: float, alternative: str) -> Any:
    result = result_of(fit)
    errors = result.mc_error(alpha, alternative).to_numpy()
    table = result.tidy(alpha, alternative).assign(mc_lower=errors[:, 0], mc_upper=errors[:, 1])
    return {"table": table, "facts": spec_of(result).facts() | fit_facts(outcome_of(result))}


def answer_test(fit: Any, null: Any, alternative: str) -> Any:
    return result_of(fit).test(null, alternative)


def answer_derive(fit: Any, fun: Any) -> Any:
    return state_of(result_of(fit).derive(_of_draws(fun)))


def answer_contrast(fit: Any, weights: Any) -> Any:
    return state_of(result_of(fit).contrast(as_list(weights) if np.isscalar(weights) else weights))


def answer_joint_test(fit: Any, hypotheses: Any) -> Any:
    return asdict(result_of(fit).joint_test(hypotheses))


def answer_anova(fit: Any, terms: Any) -> Any:
    """R knows its own terms: by label, their ``factors`` and ``columns``."""
    sent = (terms or {}).items()
    known = [(k, frozenset(as_list(v["factors"])), as_list(v["columns"])) for k, v in sent]
    return anova(outcome_of(result_of(fit)), known)


def answer_likelihood(fit: Any) -> float:
    return result_of(fit).llf


def answer_simulate(fit: Any, count: int, seed: int) -> Any:
    result, rng = result_of(fit), generator(seed)
    params = fitted_values(spec_of(result), outcome_of(result))
    return [result.model.simulate(params, rng) for _ in range(valid.whole(count, "nsim"))]


def answer_predict(fit: Any, rows: Any, kind: str, q: Any) -> Any:
    return state_of(_at_rows(fit, "predict", rows, kind=kind, q=q))


def answer_prediction_table(fit: Any, rows: Any, kind: str, q: Any, alpha: float) -> Any:
    result = _at_rows(fit, "predict", rows, kind=kind, q=q)
    return np.column_stack([result.params, result.conf_int(alpha)])


def answer_marginal_effects(fit: Any, rows: Any, kind: Any, variables: Any) -> Any:
    return state_of(_at_rows(fit, "marginal_effects", rows, kind=kind, variables=variables))


def answer_ask(fit: Any, question: str, values: Any, options: Any) -> Any:
    """A question that a family's result answers for each of `values`."""
    return state_of(getattr(result_of(fit), question)(as_column(values), **(options or {})))


def answer_ask_rows(fit: Any, question: str, rows: Any, options: Any) -> Any:
    """A question that a regression's result answers at each row."""
    return state_of(_at_rows(fit, question, rows, **(options or {})))


def answer_check(fit: Any, options: Any, statistics: Any) -> Any:
    check = result_of(fit).check(**_run_options(None, options), statistics=statistics)
    return {
        "p_value": check.pvalue,
        "passed": check.passed,
        "table": check.table(),
        "envelope": check.envelope(),
        "verdict": verdict_of(check),
        "text": repr(check),
    }


def answer_compare(fit: Any, options: Any, derive: Any) -> Any:
    result, given = result_of(fit), _run_options(fit["model"], options)
    if "estimator" not in given:
        methods = given.get("methods", METHODS)
        given["methods"] = with_estimator(spec_of(result), methods, result.estimator)
    return compare(result.model, derive=derive and _of_draws(derive), **given)


def answer_coverage(fit: Any, options: Any, targets: Any, alpha: float, levels: Any) -> Any:
    result, given = result_of(fit), _run_options(fit["model"], options)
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


def answer_view(intervals: Any) -> Any:
    return np.array(view(intervals))


def answer_curves(fit: Any, alpha: float) -> Any:
    return curve_numbers(outcome_of(result_of(fit)), alpha)


def answer_band(fit: Any, kind: str, options: Any, rows: Any = None) -> Any:
    return band_of(result_of(fit), kind, **options, **{"newdata": _newdata(rows)} if rows else {})


def answer_detection_limits(results: Any, **options: Any) -> Any:
    return detection_limits(as_column(results), **options)


def answer_check_text(values: Any, name: str) -> None:
    plain_variable(pd.Series(as_list(values), dtype=object), name, as_factor=False)


def answer_mroz() -> Any:
    return datasets.mroz()


def _run_options(model: Any, options: Any) -> dict[str, Any]:
    """R's options under Python's names. R functions must stay on the calling thread."""
    given = {"rng" if name == "seed" else name: v for name, v in options.items() if v is not None}
    if model is not None and any(map(callable, model["inputs"].values())):
        given["workers"] = 1
    return given


def _of_draws(function: Any) -> Callable[[pd.DataFrame], Any]:
    def derived(draws: pd.DataFrame) -> Any:
        return {name: as_column(column) for name, column in (function(draws) or {}).items()}

    return derived


def _newdata(rows: dict[str, Any]) -> pd.DataFrame:
    columns = {name: as_column(values) for name, values in (rows["columns"] or {}).items()}
    return pd.DataFrame(columns, index=as_list(rows["labels"]))


def _at_rows(fit: Any, method: str, rows: dict[str, Any], **options: Any) -> Result:
    if "columns" in rows:
        options["newdata"] = _newdata(rows)
    else:
        fit["model"]["inputs"]["labels"] = rows["labels"]
    options |= {"left": rows["left"], "right": rows["right"]}
    given = {name: value for name, value in options.items() if value is not None}
    result: Result = getattr(result_of(fit), method)(**given)
    return result
