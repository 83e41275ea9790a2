"""formulaic's builder of matrices, made to refuse a design before it runs out of memory."""

import math
from collections.abc import Callable, Mapping, Sized
from functools import wraps
from numbers import Real
from typing import Any

import pandas as pd
from formulaic.materializers import PandasMaterializer
from formulaic.transforms import TRANSFORMS

from ibpy._tables.sizes import check_size

_BASES = ("bs", "cc", "cr", "cs", "hashed", "poly")
"""The transforms whose arguments say how many columns they make."""


class Materializer(PandasMaterializer):  # type: ignore[misc]
    """Counts the columns of each basis before it is computed, and of all before they are coded."""

    INTERFACE_EXPLICIT_OVERRIDES = False

    def __init__(self, frame: pd.DataFrame, context: Mapping[str, Any]) -> None:
        self._rows, self._basis_columns = len(frame), 0
        counted = {name: self._counted(name, TRANSFORMS[name]) for name in _BASES}
        super().__init__(frame, context={**counted, **context})

    def _counted(self, name: str, basis: Callable[..., Any]) -> Callable[..., Any]:
        @wraps(basis)
        def counted(*given: Any, **named: Any) -> Any:
            sizes = [*given[1:3], *map(named.get, ("df", "degree", "levels"))]
            knots = named.get("knots", given[2] if len(given) > 2 else ())
            sizes.append(len(knots) if isinstance(knots, Sized) else 0)
            width = max(int(float(size)) for size in sizes if isinstance(size, Real))
            self._basis_columns += width
            advice = f" {name}() asks for {width:,} columns."
            check_size("The design", self._rows, self._basis_columns, advice)
            return basis(*given, **named)

        return counted

    def _build_model_matrix(self, spec: Any, drop_rows: Any) -> Any:
        levels, widths = {}, {}
        for term, factor in self.factor_cache.items():
            values = factor.values.__wrapped__
            if factor.metadata.kind.value == "categorical":
                levels[term] = len(pd.Categorical(values).categories)
                widths[term] = levels[term] - 1
            elif isinstance(values, dict):
                widths[term] = len(values) - factor.metadata.spans_intercept
            else:
                widths[term] = math.prod(getattr(values, "shape", ())[1:])
        fewest = sum(math.prod(widths[f.expr] for f in term.factors) for term in spec.formula)
        widest = max(levels, key=levels.__getitem__, default=None)
        advice = f" {widest!r} has {levels[widest]:,} levels." if widest else ""
        check_size("The design", self._rows, fewest, advice)
        return super()._build_model_matrix(spec, drop_rows)
