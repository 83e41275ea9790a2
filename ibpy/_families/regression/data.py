"""The checked data of a model of the form location + scale · error."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ibpy._base import Floats, InputError
from ibpy._families.regression.form import Form
from ibpy._families.regression.scheme import Scheme
from ibpy._families.regression.separation import Describe, require_identified
from ibpy._tables.design import Design, require_rows


@dataclass(frozen=True, eq=False)
class CensoredData:
    """Each latent response lies between `low` and `high`, which are equal if it is known.

    `y` stands for that range: it is the value recorded, or the limit of a censored row. All are on
    the model's scale, and a row with no limit has -inf or +inf for one.
    """

    form: Form
    scheme: Scheme
    y: Floats
    low: Floats
    high: Floats

    @property
    def design(self) -> Design:
        """That of the location."""
        return self.form.design

    @property
    def left(self) -> Floats:
        """The fixed left limits."""
        return self.scheme.left

    @property
    def right(self) -> Floats:
        """The fixed right limits."""
        return self.scheme.right

    @cached_property
    def uncensored(self) -> Any:
        """A mask of the rows whose range has two finite ends."""
        return np.isfinite(self.low) & np.isfinite(self.high)

    def checked(self, describe: Describe | None) -> "CensoredData":
        """These data, once they are known to identify the parameters."""
        n, p = self.design.matrix.shape
        observed = int(np.count_nonzero(self.uncensored))
        if observed == 0 and self.scheme.edges is None:
            raise InputError(f"All {n} rows are censored, so there is nothing to estimate from.")
        if np.ptp(self.y) == 0 and self.form.scale_name:
            value = float(self.form.in_units(self.y[:1])[0])
            raise InputError(f"The response is constant, at {value:g}.")
        least = sum(self.form.sizes)
        require_rows(observed, least, p, f"Only {observed} of the {n} rows are uncensored.")
        y = self.y if self.form.offset is None else self.y - self.form.offset
        # Only where rows are seen exactly can an exact fit leave no error to measure.
        exact = bool(self.form.scale_name) and self.scheme.edges is None and not self.scheme.step
        require_identified(self.design, y, np.isinf(self.low), np.isinf(self.high), describe, exact)
        return self


def middle_of(low: Floats, high: Floats) -> Floats:
    """A value that stands for each range: its middle, or its finite end."""
    with np.errstate(invalid="ignore"):
        return np.where(np.isinf(low), high, np.where(np.isinf(high), low, low / 2 + high / 2))
