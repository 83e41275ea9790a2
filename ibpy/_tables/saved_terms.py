"""A fitted formula as plain data, and back.

A formula is Python code, and a file may come from anyone. So a saved one is not evaluated until it
meets new rows, and then only if all that it does is arithmetic.
"""

import ast
import re
from collections.abc import Mapping
from functools import cached_property
from types import ModuleType, SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from ibpy._base import Floats, InputError
from ibpy._tables.evaluation import evaluate
from ibpy._tables.terms import Context, Term, Terms

_NODES = (
    *(ast.Expression, ast.Constant, ast.List, ast.Tuple, ast.Dict, ast.Load, ast.keyword),
    *(ast.BinOp, ast.UnaryOp, ast.Compare, ast.operator, ast.unaryop, ast.cmpop),
    *(ast.Call, ast.Name, ast.Attribute),
)
_FUNCTIONS = {
    *"I C bs cc cr cs poly center scale standardize log log10 log2 exp exp10 exp2".split(),  # noqa: SIM905
    *("Treatment", "Sum", "Helmert", "Diff", "Poly", "abs", "round"),
}
_OF_MODULES = {
    "numpy": {"where", "clip", "round", "isin", "pi", "e", "inf"}
    | {name for name, each in vars(np).items() if isinstance(each, np.ufunc)},
    "contr": {"treatment", "SAS", "sum", "helmert", "diff", "poly", "custom"},
}
_OF_COLUMNS = {"abs", "astype", "between", "clip", "isin", "round", "dt", "year", "month", "day"}
_TYPES = {"float", "int", "bool", "str"}


class Missing(SimpleNamespace):
    """Stands for an object of the user's, which a file holds only by its `name`."""


def plain_terms(terms: Terms) -> dict[str, Any]:
    """What `SavedTerms.of` reads."""
    if isinstance(terms, SavedTerms):
        return {**terms.spec.saved, "frame": terms.frame}
    spec, context = terms.spec, terms.context.items()
    numpy = [k for k, v in context if v is np]
    named = ((k, v, getattr(v, "__name__", "")) for k, v in context)
    ufuncs = {k: name for k, v, name in named if name and getattr(np, name, None) is v}
    return {
        "terms": [[[f.expr, f.eval_method.value] for f in term.factors] for term in spec.formula],
        "described": [[label, sorted(parts), at] for label, parts, at in terms.described()],
        "columns": list(spec.column_names),
        "state": spec.transform_state,
        "frame": terms.frame,
        "factors": sorted(terms.factors),
        "numpy": numpy,
        "from_numpy": ufuncs,
        "objects": {k: v for k, v in context if k not in {*numpy, *ufuncs}},
    }


class SavedTerms(Terms):
    """`spec.saved` holds what `plain_terms` made."""

    @classmethod
    def of(cls, saved: Mapping[str, Any]) -> "SavedTerms":
        spec = SimpleNamespace(saved=saved, column_names=saved["columns"])
        return cls(spec, saved["frame"], Context(), frozenset(saved["factors"]))

    def matrix(self, frame: pd.DataFrame) -> Floats:
        return self._live.matrix(frame)

    def columns_transforming(self, name: str) -> list[int]:
        return self._live.columns_transforming(name)

    def described(self) -> list[Term]:
        return [Term(a, frozenset(b), list(c)) for a, b, c in self.spec.saved["described"]]

    @cached_property
    def _live(self) -> Terms:
        import formulaic
        from formulaic.parser import types

        saved, context = self.spec.saved, Context(self.spec.saved["objects"])
        context |= dict.fromkeys(saved["numpy"], np)
        known = saved["from_numpy"].items()
        context |= {k: getattr(np, name) for k, name in known if name in _OF_MODULES["numpy"]}
        for text, method in (factor for term in saved["terms"] for factor in term):
            if not (method == "lookup" and text in self.frame):
                _require_arithmetic(text, set(map(str, self.frame)), context)
        if wanted := [k for k, v in context.items() if isinstance(v, Missing)]:
            raise InputError(
                f"The formula uses your own {', '.join(wanted)}, which a file does not hold. "
                "Load it with "
                f"ibpy.load(path, functions={{{', '.join(f'{k!r}: {k}' for k in wanted)}}})."
            )
        terms = [types.Term([types.Factor(a, eval_method=b) for a, b in t]) for t in saved["terms"]]
        formula = formulaic.SimpleFormula(terms, _ordering="none")
        unfitted = formulaic.ModelSpec(formula, transform_state=dict(saved["state"]))
        spec = evaluate(unfitted, self.frame, context, "The saved formula cannot be evaluated")[1]
        if len(spec.column_names) != len(saved["columns"]):
            raise InputError("The saved formula no longer gives the columns of the fit.")
        return Terms(spec, self.frame, context, self.factors)


def _require_arithmetic(text: str, columns: set[str], context: Mapping[str, Any]) -> None:
    """Refuse all but operators, known functions, and the functions that the user has given."""
    quoted = re.findall(r"`([^`]*)`", text)
    modules = {"np": "numpy", "contr": "contr"}
    modules |= {k: v.__name__ for k, v in context.items() if isinstance(v, ModuleType)}

    def allowed(node: ast.AST) -> bool:
        if isinstance(node, ast.Name):
            return node.id in {*columns, *context, *modules, *_FUNCTIONS, *_TYPES, "_column"}
        if isinstance(node, ast.Attribute):
            owner = node.value.id if isinstance(node.value, ast.Name) else None
            members = _OF_MODULES.get(modules[owner], ()) if owner in modules else _OF_COLUMNS
            return node.attr in members
        return isinstance(node, _NODES)

    try:
        tree = ast.parse(re.sub(r"`[^`]*`", " _column ", text).strip(), mode="eval")
        safe = all(map(allowed, ast.walk(tree)))
    except SyntaxError:
        safe = False
    # Quotes within backticks could hide code from this check, though not from formulaic.
    if not (safe and set(quoted) <= columns and not any(re.search("['\"#]", q) for q in quoted)):
        raise InputError(
            f"The saved formula has the term {text!r}. It is more than arithmetic, and ibpy does "
            "not run code from a file. To predict from a saved fit, compute that term as a column, "
            "or put it in a function of your own."
        )
