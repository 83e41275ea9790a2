"""What a family lists, in tests/families/<family>/cases.py, for the contract suite to test it."""

import importlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np


@dataclass(frozen=True)
class Case:
    """`build(y, unit)` is the model for a response, whose limits and the like are times `unit`.

    Those units multiply a parameter to its power in `powers`, by default 1. For other changes,
    `in_units(draws, unit)` gives the draws to expect. `functions` are what `load` must be given.
    """

    name: str
    build: Callable
    y: np.ndarray
    powers: Mapping[str, float] = field(default_factory=dict)
    in_units: Callable | None = None
    plots: tuple[str, ...] = ()
    draws: int = 399
    reads_column: bool = True
    functions: Mapping[str, Callable] | None = None

    @cached_property
    def model(self):
        return self.build(self.y, 1.0)

    @cached_property
    def result(self):
        return self.fit()

    def fit(self, model=None, **options):
        options = {"n_resamples": self.draws, "rng": 1, "workers": 1, **options}
        return (model or self.model).fit(**options)

    def expected(self, draws, unit):
        if self.in_units is not None:
            return self.in_units(draws, unit)
        return draws * [unit ** self.powers.get(name, 1) for name in draws]


def all_cases():
    found = sorted((Path(__file__).parents[1] / "families").glob("*/cases.py"))
    modules = [importlib.import_module(f"tests.families.{p.parent.name}.cases") for p in found]
    return [case for module in modules for case in module.CASES]
