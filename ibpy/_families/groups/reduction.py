"""Orthonormal coordinates in which the covariance of grouped data is block-diagonal.

With Z the columns of all groups' effects, the covariance is σ²(I + Σ ψ_j A_j), and each A_j acts
within the span of Z. That span has a basis in which rows of unconnected groups share no block. In a
balanced design, and with one random intercept, every block has size 1. A few more coordinates hold
what is left of the fixed columns, and the rest matter only through their sum of squares. So a draw
costs the same however many rows a group has.

All of this depends on the design alone. Columns are whitened, and so ψ belongs to those.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ibpy._base import Floats, InputError
from ibpy._families.groups import kernels
from ibpy._families.groups.terms import RandomTerm, triangle
from ibpy._tables.design import Design

MOST_LINKED = 1500
"""Most effects that nesting or crossing may link together."""
LARGEST_BLOCK = 300
"""Most that may stay linked in the new coordinates. A draw's cost grows with the cube."""
_MOST_CELLS = 50_000_000
_ROUNDING = 1e-11
_MARGIN = 0.98
"""The share of the way to a singular covariance that a negative variance may go."""


def sparse() -> Any:
    """scipy.sparse with its submodules, which are slow to import."""
    import scipy.sparse.csgraph
    import scipy.sparse.linalg

    return scipy.sparse


class Reduction:
    """`precisions`, if given, are the known inverse standard errors of the rows, and σ is 1."""

    def __init__(
        self, fixed: Design, terms: Sequence[RandomTerm], precisions: Floats | None = None
    ) -> None:
        n = len(fixed.matrix)
        self.terms, self.scaled = tuple(terms), precisions is None
        self.weights = np.ones(n) if precisions is None else precisions
        self.whitener = fixed.whitener
        self.X = fixed.matrix @ fixed.whitener * self.weights[:, None]
        self.firsts = np.cumsum([0, *(len(term.labels) * term.width for term in terms)])
        self.Z = self.effects_matrix([t.design.matrix @ t.design.whitener for t in terms])
        self.linked = self._linked()
        self._to_effects, entries = self._rotated()
        spanned = self._spanned(self.X)
        within = self.X - self.Z @ (self._to_effects @ spanned)
        self._within = _orthonormal(within, 1e-7 * np.linalg.norm(self.X, axis=0))
        self.r = len(spanned) + self._within.shape[1]
        self.spare = n - self.r
        self._pack(entries)
        self._columns = np.vstack([spanned, self._within.T @ within])[self._order]
        self._solver = np.linalg.pinv(self._columns)

    def effects_matrix(self, matrices: Sequence[Floats]) -> Any:
        """Z for these columns of each term, in weighted rows."""
        places = np.hstack(
            [
                first + term.codes[:, None] * term.width + np.arange(term.width)
                for first, term in zip(self.firsts, self.terms, strict=False)
            ]
        )
        values = np.hstack(matrices) * self.weights[:, None]
        starts = np.arange(0, places.size + 1, places.shape[1])
        shape = len(places), self.firsts[-1]
        return sparse().csr_matrix((values.ravel(), places.ravel(), starts), shape)

    def blocks(self) -> kernels.GroupsBlocks:
        """The design, for the core."""
        widths = np.array([term.width for term in self.terms])
        matrices = self._components, self._columns.T
        return kernels.GroupsBlocks(*matrices, self._sizes, widths, self.spare, self.scaled)

    def reduce(self, y: Floats) -> tuple[Floats, Floats, float]:
        """The least-squares coefficients of X, and the residual's coordinates and spare squares."""
        y = y * self.weights
        coefficients = self._solver @ self._coordinates(y)[0]
        return coefficients, *self._coordinates(y - self.X @ coefficients)

    @cached_property
    def basis(self) -> Any:
        """A sparse matrix with a column for each coordinate."""
        cells = len(self.X) * max(index.shape[1] for index in self.linked)
        if cells > _MOST_CELLS:
            raise InputError(
                f"With censoring, the rows times the effects that are linked together may number "
                f"{_MOST_CELLS:,}, and here they number {cells:,}. Use fewer random terms."
            )
        parts = [self.Z @ self._to_effects, sparse().csr_matrix(self._within)]
        return sparse().hstack(parts, format="csr")[:, self._order]

    @cached_property
    def floors(self) -> tuple[Floats, list[int], list[int]]:
        """The last three arguments of `GroupsKernel`.

        Where an intercept's groups are unions of at most m groups of another, A ≤ m·A', so its
        variance may lie below 0 by 1/m of what that other has to spare. The remaining terms share
        the room that I leaves.
        """
        terms, count = self.terms, len(self.terms)
        order = sorted(range(count), key=lambda t: -len(terms[t].labels))
        parents, floors = [-1] * count, np.zeros(count)
        for place, t in enumerate(order):
            for finer in order[:place]:
                if most := _most_within(terms[finer], terms[t]):
                    parents[t], floors[t] = finer, 1 / most
        roots = np.array(parents) < 0
        for t in np.flatnonzero(roots).tolist():
            floors[t] = 1 / self._largest_eigenvalue(np.arange(count) == t)
        if roots.sum() > 1:
            floors[roots] /= self._largest_eigenvalue(floors * roots)
        siblings = np.array([1 if each < 0 else parents.count(each) for each in parents])
        return _MARGIN * floors / siblings, parents, order

    def _largest_eigenvalue(self, weights: Any) -> float:
        """That of the covariance of the random part, if each term's is its weight times I."""
        root = np.repeat(np.sqrt(weights.astype(float)), np.diff(self.firsts))
        return max(
            float(np.linalg.eigvalsh(gram * root[index][:, None] * root[index][..., None]).max())
            for index, gram in dense_blocks(self.Z.T @ self.Z, self.linked)
        )

    def _spanned(self, y: Floats) -> Floats:
        return np.asarray(self._to_effects.T @ (self.Z.T @ y))

    def _coordinates(self, y: Floats) -> tuple[Floats, float]:
        spanned = self._spanned(y)
        y = y - self.Z @ (self._to_effects @ spanned)
        within = self._within.T @ y
        y -= self._within @ within
        return np.concatenate([spanned, within])[self._order], float(y @ y) if self.spare else 0.0

    def _linked(self) -> list[Any]:
        """The sets of effects that rows link. Those of each size are the rows of one array."""
        places = self.Z.indices.reshape(len(self.X), -1)
        firsts = np.repeat(places[:, 0], places.shape[1])
        linked = _connected(firsts, places.ravel(), self.firsts[-1])
        largest = linked[-1].shape[1]
        if largest > MOST_LINKED:
            raise self._too_large(f"link {largest:,} effects together", MOST_LINKED)
        k = sum(len(triangle(term.width)[0]) for term in self.terms)
        cells = k * sum(index.size * index.shape[1] for index in linked)
        if cells > _MOST_CELLS:
            raise self._too_large(f"need {cells:,} numbers for their covariance", _MOST_CELLS)
        return linked

    def _too_large(self, fault: str, limit: int) -> InputError:
        counts = {term.factor: len(term.labels) for term in self.terms}
        listed = ", ".join(f"{name!r} has {count:,} groups" for name, count in counts.items())
        return InputError(
            f"The random terms {fault}, and the limit is {limit:,} ({listed}). With so many "
            "groups in every factor, the usual intervals of lme4 are accurate. A factor with few "
            "groups that links the others can be made a fixed term."
        )

    def _patterns(self) -> Iterator[Any]:
        """Each E_j, for A_j = Z E_j Z'."""
        total = self.firsts[-1]
        for first, term in zip(self.firsts, self.terms, strict=False):
            starts = first + term.width * np.arange(len(term.labels))
            for i, j in zip(*triangle(term.width), strict=True):
                half = sparse().coo_matrix(
                    (np.full(len(starts), 0.5 if i == j else 1.0), (starts + i, starts + j)),
                    (total, total),
                )
                yield half + half.T

    def _rotated(self) -> tuple[Any, list[tuple[Any, ...]]]:
        """T, for which ZT is orthonormal, and the (j, row, column, value) of each A_j's cells.

        They are the eigenvectors of a mix of the A_j, so they make all diagonal if any basis does.
        """
        columns = np.cumsum([0, *(term.width for term in self.terms)])
        mix = np.concatenate(
            [
                np.tile(np.exp(-np.sqrt(first + np.arange(term.width)) / np.e), len(term.labels))
                for first, term in zip(columns, self.terms, strict=False)
            ]
        )
        patterns = [dense_blocks(pattern, self.linked) for pattern in self._patterns()]
        to_effects, entries, taken = [], [], 0
        for index, gram in dense_blocks(self.Z.T @ self.Z, self.linked):
            own = mix[index][..., None]
            values, vectors = np.linalg.eigh(gram * own * own.swapaxes(1, 2))
            values, vectors = values[:, ::-1], vectors[..., ::-1]
            vectors = vectors * np.copysign(1, np.cos(np.arange(index.shape[1])) @ vectors)[:, None]
            kept = values > _ROUNDING * values[:, :1]
            numbers = taken + np.cumsum(kept).reshape(kept.shape) - 1
            taken += int(kept.sum())
            roots = np.sqrt(np.where(kept, values, 1))[:, None]
            b, i, j = np.nonzero(np.broadcast_to(kept[:, None], gram.shape))
            to_effects.append(((vectors * own / roots)[b, i, j], index[b, i], numbers[b, j]))
            loadings = vectors / own * roots * kept[:, None]
            for k, pattern in enumerate(patterns):
                component = loadings.swapaxes(1, 2) @ next(pattern)[1] @ loadings
                b, i, j = np.nonzero(np.abs(component) > _ROUNDING * values[:, :1, None])
                cells = numbers[b, i], numbers[b, j], component[b, i, j]
                entries.append((np.full(len(b), k), *cells))
        weights, rows, places = map(np.concatenate, zip(*to_effects, strict=True))
        return sparse().csr_matrix((weights, (rows, places)), (self.firsts[-1], taken)), entries

    def _pack(self, entries: list[tuple[Any, ...]]) -> None:
        """Order the coordinates by block, and lay out the cells as blocks.pxi describes."""
        which, rows, columns, values = map(np.concatenate, zip(*entries, strict=True))
        blocks = _connected(rows, columns, self.r)
        if blocks[-1].shape[1] > LARGEST_BLOCK:
            fault = f"are unbalanced, and leave {blocks[-1].shape[1]:,} effects to solve together"
            raise self._too_large(fault, LARGEST_BLOCK)
        self._order = np.concatenate([index.ravel() for index in blocks])
        sizes = np.concatenate([np.full(len(index), index.shape[1]) for index in blocks])
        self._sizes = sizes[sizes > 1]
        place, start = np.empty((2, self.r), np.intp)
        place[self._order] = np.arange(self.r) - np.repeat(np.cumsum(sizes) - sizes, sizes)
        start[self._order] = np.cumsum(np.repeat(sizes, sizes)) - np.repeat(sizes, sizes)
        k = sum(len(triangle(term.width)[0]) for term in self.terms)
        self._components = np.zeros((k + 1, np.square(sizes).sum()))
        self._components[which, start[columns] + place[rows]] = values
        self._components[k, start + place] = 1


def _orthonormal(columns: Floats, negligible: Floats) -> Floats:
    """By Gram and Schmidt's method, so that the basis does not depend on the columns' units."""
    basis, rank = np.empty(columns.T.shape), 0
    for column, least in zip(columns.T, negligible, strict=True):
        for _ in range(2):
            column = column - basis[:rank] @ column @ basis[:rank]
        if (size := np.linalg.norm(column)) > least:
            basis[rank], rank = column / size, rank + 1
    return basis[:rank].T.copy()


def _connected(rows: Any, columns: Any, count: int) -> list[Any]:
    """The connected sets of a graph: an array for each size, the smallest first, a set a row."""
    graph = sparse().coo_matrix((np.ones(len(rows), bool), (rows, columns)), (count, count))
    labels = sparse().csgraph.connected_components(graph, directed=False)[1]
    sizes = np.bincount(labels)[labels]
    order = np.lexsort((labels, sizes))
    return [order[sizes[order] == size].reshape(-1, size) for size in np.unique(sizes)]


def dense_blocks(matrix: Any, linked: Sequence[Any]) -> Iterator[tuple[Any, Floats]]:
    """For each array of `Reduction.linked`: the array, and a sparse matrix's blocks, stacked."""
    cells = matrix.tocoo()
    for index in linked:
        place = np.full(matrix.shape[0], -1)
        place[index.ravel()] = np.arange(index.size)
        own, size = place[cells.row] >= 0, index.shape[1]
        stack = np.zeros((index.size, size))
        stack[place[cells.row[own]], place[cells.col[own]] % size] = cells.data[own]
        yield index, stack.reshape(-1, size, size)


def _most_within(finer: RandomTerm, coarser: RandomTerm) -> int:
    """The most groups of one intercept within a group of another, or 0 if they are not nested."""
    if not (finer.is_intercept and coarser.is_intercept):
        return 0
    owner = np.empty(len(finer.labels), np.intp)
    owner[finer.codes] = coarser.codes
    return int(np.bincount(owner).max()) if np.array_equal(owner[finer.codes], coarser.codes) else 0
