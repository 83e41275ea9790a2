"""Terms that mean something special in other packages' formulas, and must not pass for columns."""

import re
from collections.abc import Mapping
from typing import Any

from ibpy._base import InputError

_GROUPS = (
    "For rows that come in groups, use ibpy.MixedRegression, as in 'y ~ x + (1 | g)'. For a "
    "coefficient for each group, write C(g)."
)
_ADVICE = {
    name: advice
    for names, advice in {
        "cluster frailty Error re random gr ar1": _GROUPS,
        "strata strat": "Fit each stratum by itself, or write C(g) for a coefficient for each.",
        "s te ti t2 lo pb gp pspline": (
            "Penalised smooths are not supported. For a spline, write bs(x, df=4)."
        ),
        "ridge": "Penalised coefficients are not supported.",
        "tt": "Terms that change with time are not supported.",
        "weights": "Weights do not go in the formula.",
        "offset": "For an offset, subtract it from the response and from the limits.",
        "Surv": "Times with an event flag belong left of ~, in ibpy.LifetimeRegression.",
    }.items()
    for name in names.split()
}
_QUOTED = re.compile(r"""`[^`]*`|"[^"]*"|'[^']*'""")
_CALL = re.compile(r"(?<![\w.])(\w+)(\.\w+)?\s*\(")


def refuse_special_terms(formula: str, scope: Mapping[str, Any]) -> None:
    """Refuse ``cluster(g)``, ``(1 | g)`` and the like. The caller may have a function ``s``."""
    from formulaic.parser.algos.tokenize import tokenize

    for name, variant in _CALL.findall(_QUOTED.sub("_", formula)):
        # R has frailty.gamma(g), but s.mean() is a method of a column.
        if name in _ADVICE and (not variant or name == "frailty") and not callable(scope.get(name)):
            raise InputError(
                f"The formula has {name}{variant}(), a special term of other packages that this "
                f"model does not take. {_ADVICE[name]}"
            )
    if any(each.kind is each.Kind.OPERATOR and "|" in each.token for each in tokenize(formula)):
        raise InputError(
            "The formula has |, which other packages use for random effects or for further "
            f"parts, and this model does not take. {_GROUPS} For a logical or, write I(a | b)."
        )
