"""A model for block maxima with its data."""

from typing import Any

import numpy as np

from ibpy._base import Floats
from ibpy._families.regression.form import Form
from ibpy._families.regression.laws import Maximum
from ibpy._families.regression.responses import measured_data
from ibpy._families.regression.spec import LocationScale
from ibpy._r.terms import r_source, source_record
from ibpy._tables.columns import as_floats
from ibpy._tables.source import Source
from ibpy._tables.table import require_finite


class MaximaSpec(LocationScale):
    kind = "gev"
    title = "Generalized extreme value"
    estimators = ("mle",)
    other_law = "Are these the maxima of long and equal blocks? For minima, change the sign."

    def __init__(self, source: Source, resolution: float | None = None) -> None:
        self._resolution = resolution
        require_finite(source.y, "The response", source.keep)
        form = self.adopt(source, Maximum(None), False, "scale")
        self.read(form, self.source.y, self.source.keep)

    def read(self, form: Form, y: Floats, keep: Any) -> None:
        """Take over a response, which is finite."""
        self.y, open_ = y, np.broadcast_to(np.inf, len(y))
        self.hold(measured_data(form, y, -open_, open_, self._resolution, keep, limited=False))

    def with_response(self, y: Any) -> "MaximaSpec":
        response = as_floats(y, "y")
        complete = ~np.isnan(response)
        spec, form = self.for_rows(complete)
        require_finite(response[complete], "The response", complete)
        spec.read(form, response[complete], complete)
        return spec

    def response_of(self, low: Floats, high: Floats) -> Floats:
        return self.recorded(low, high)

    def facts(self) -> dict[str, str]:
        step = self._resolution
        return super().facts() | ({"Resolution": f"{step:g}"} if step else {})

    def record(self) -> dict[str, Any]:
        record = source_record(self.source, self.y, self.dropped)
        record["inputs"]["resolution"] = self._resolution
        return record

    @classmethod
    def of_record(cls, y: Any, **inputs: Any) -> "MaximaSpec":
        spec = cls(r_source(y, inputs), inputs.get("resolution"))
        spec.dropped = inputs["dropped"]
        return spec
