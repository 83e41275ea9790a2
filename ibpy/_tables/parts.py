"""A model with several formulas, such as one for the scale, seen as one wide design."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from ibpy._base import Floats, InputError
from ibpy._tables.terms import Context, Term, Terms, terms_of
from ibpy._tables.variables import like_variable

_OFFSET = re.compile(r"(?<![\w.`])offset\s*\(")


@dataclass(frozen=True, eq=False)
class Part:
    """The design of one formula. Without `terms`, its columns are the variables themselves."""

    matrix: Floats
    columns: tuple[str, ...]
    terms: Terms | None = None

    def taken(self, rows: Any) -> "Part":
        """Some of the rows, by position."""
        terms = self.terms and replace(
            self.terms, frame=self.terms.frame.iloc[rows].reset_index(drop=True)
        )
        return Part(self.matrix[rows], self.columns, terms)

    def variables(self) -> pd.DataFrame:
        """A column for each variable."""
        return self.terms.frame if self.terms else pd.DataFrame(self.matrix, columns=self.columns)


class JointTerms(Terms):
    """The terms of several parts, whose designs stand side by side."""

    @classmethod
    def of(cls, by_role: Mapping[str, Part]) -> "JointTerms":
        """Each variable is held once, as a factor if any part takes it for one."""
        parts = list(by_role.values())
        columns: dict[Any, Any] = {}
        for part in parts:
            discrete = part.terms.factors if part.terms else ()
            columns |= {
                k: v for k, v in part.variables().items() if k in discrete or k not in columns
            }
        factors = frozenset(name for part in parts if part.terms for name in part.terms.factors)
        names = [name for part in parts for name in part.columns]
        frame = pd.DataFrame(columns, index=pd.RangeIndex(len(parts[0].matrix)))
        spec = SimpleNamespace(parts=parts, roles=list(by_role), column_names=names)
        return cls(spec, frame, Context(), factors)

    def matrix(self, frame: pd.DataFrame) -> Floats:
        matrices = []
        for part in self.spec.parts:
            if part.terms is None:
                matrices.append(frame[list(part.columns)].to_numpy(float))
                continue
            own = {k: like_variable(frame[k], k, like) for k, like in part.terms.frame.items()}
            matrices.append(part.terms.matrix(pd.DataFrame(own, index=frame.index)))
        return np.hstack(matrices)

    def columns_transforming(self, name: str) -> list[int]:
        found, start = [], 0
        for part in self.spec.parts:
            if part.terms and name in part.terms.frame:
                found += [start + j for j in part.terms.columns_transforming(name)]
            start += len(part.columns)
        return found

    def described(self) -> list[Term]:
        found, start = [], 0
        for role, part in zip(self.spec.roles, self.spec.parts, strict=True):
            head = role and f"{role}: "
            for label, factors, columns in terms_of(part.columns, part.matrix, part.terms):
                own = frozenset(head + each for each in factors)
                found += [Term(head + label, own, [start + j for j in columns])] * (
                    role != "offset"
                )
            start += len(part.columns)
        return found


def without_offsets(formula: str) -> tuple[str, str | None]:
    """The formula less its terms ``offset(...)``, and the right side of a formula for those."""
    offsets = []
    while isinstance(formula, str) and (found := _OFFSET.search(formula)):
        (inside, *others), end = call_arguments(formula, found.end())
        before, after = formula[: found.start()].rstrip(), formula[end:].lstrip()
        if others or not before.endswith(("~", "+")) or after[:1] not in ("", "+", "-"):
            raise InputError(f"offset() must be added as a term of its own, unlike in {formula!r}.")
        offsets.append(f"({inside})")
        formula = f"{before} 1 {after}" if before.endswith("~") else f"{before[:-1]} {after}"
    return formula, f"0 + I(1.0 * ({' + '.join(offsets)}))" if offsets else None


def call_arguments(text: str, start: int) -> tuple[list[str], int]:
    """The arguments of the call whose bracket opens just before `start`, and where it ends."""
    arguments, depth = [], 0
    for token in re.compile(r"""`[^`]*`|"[^"]*"|'[^']*'|[][(),]""").finditer(text, start):
        depth += (token[0] in "([") - (token[0] in ")]")
        if depth < 0 or (token[0] == "," and depth == 0):
            arguments.append(text[start : token.start()].strip())
            start = token.end()
        if depth < 0:
            return arguments, start
    raise InputError(f"A bracket is never closed in {text!r}.")
