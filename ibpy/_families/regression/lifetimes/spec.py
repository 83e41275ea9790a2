"""A lifetime regression with its data."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ibpy._base import Floats, InputError, valid
from ibpy._families.regression import kernels
from ibpy._families.regression.data import CensoredData, middle_of
from ibpy._families.regression.form import Form
from ibpy._families.regression.laws import Logistic, Minimum, Student
from ibpy._families.regression.lifetimes.censoring import KINDS, cells_of, censoring_of
from ibpy._families.regression.lifetimes.surv import event_flags, inspected
from ibpy._families.regression.scheme import Removal, Scheme, Stops
from ibpy._families.regression.spec import LocationScale
from ibpy._r.terms import r_source, source_record
from ibpy._tables.columns import as_floats
from ibpy._tables.rounding import checked_resolution
from ibpy._tables.sample import refuse
from ibpy._tables.source import Source
from ibpy._tables.table import named_table

_LAWS = {
    "weibull": ("Weibull", Minimum()),
    "lognormal": ("Lognormal", Student()),
    "loglogistic": ("Log-logistic", Logistic()),
    "exponential": ("Exponential", Minimum()),
}


class LifetimeSpec(LocationScale):
    """Its response has the columns ``time`` and ``event`` or, for inspections, ``upper``."""

    kind = "lifetime"
    estimators = ("mle",)
    other_law = 'Try another dist=, and see plot("probability").'

    def __init__(
        self,
        source: Source,
        dist: str = "weibull",
        censoring: str = "auto",
        resolution: float | None = None,
    ) -> None:
        name, law = _LAWS[valid.choice(dist, "dist", _LAWS)]
        self.title, self.dist, self._resolution = f"{name} lifetimes", dist, resolution
        self._asked = valid.choice(censoring, "censoring", ("auto", *KINDS))
        extras = dict(source.extras)
        if "event" in extras and "upper" in extras:
            raise InputError("Give event= or upper=, not both: a blank upper end is censored.")
        if dist == "exponential" and "scale" in source.parts:
            raise InputError('dist="exponential" has no scale to model. Use dist="weibull".')
        if np.isfinite(source.limits["right"]).any():
            if censoring not in ("auto", "time"):
                raise InputError('right= gives fixed times, so it goes with censoring="time".')
            extras["right"] = source.kept_limits()[1]
        # Predictions are of lifetimes, whenever the test ended.
        endless = np.broadcast_to(np.inf, len(source.keep))
        source = replace(
            source, extras=extras, limits={"left": -endless, "right": endless}, limit_columns={}
        )
        form = self.adopt(source, law, True, "" if dist == "exponential" else "sigma")
        self.cells = cells_of(np.hstack([self.source.matrix, *self._further_designs()]))
        self._plan: tuple[Any, Floats | None] | None = None
        self.read(form, self.source.y, self.source.extras)

    def read(self, form: Form, time: Floats, columns: Any) -> None:
        """Take over the times, with any ``event`` or ``upper`` among `columns`."""
        event, upper = columns.get("event", np.ones(len(time))), columns.get("upper")
        end = np.where(event == 1, time, np.inf) if upper is None else upper
        censored = np.isinf(end)
        refuse(~np.isfinite(time), time, "Each time must be finite")
        refuse(end < time, time, "time must not lie above upper")
        open_start = (self._resolution is not None or upper is not None) & ~censored
        refuse(
            (time < 0) | ((time == 0) & ~open_start) | (end == 0) & (self._resolution is None),
            time,
            "Each time must be above 0, since its logarithm is modelled (if times were rounded "
            "to 0, give resolution=)",
        )
        if censored.all():
            raise InputError(
                f"None of the {len(time)} units failed, so there is nothing to estimate from. If "
                "some did, look at the event flags: 1 or True is a failure."
            )
        self.y = pd.DataFrame(
            {"time": time} | ({"event": event} if upper is None else {"upper": end})
        )
        latest = np.where(censored, time, end)
        if self._plan is None:
            edges = _inspections(time, end)
            self.censoring, plan = self._censoring(latest, censored, edges is None)
            self._plan = plan, edges
        self.hold(self._data(form, time, end, latest, censored))

    def with_response(self, y: Any) -> "LifetimeSpec":
        table = named_table(y, "y")
        if table is None:
            time, columns = as_floats(y, "y"), {}
        elif "upper" in table:
            time, upper = inspected(table["time"], table["upper"])
            columns = {"upper": upper}
        else:
            time, columns = as_floats(table["time"], "time"), {"event": event_flags(table["event"])}
        spec, form = self.for_rows(np.ones(len(time), bool))
        refuse(np.isnan(columns.get("event", time)), time, "No time or event may be missing")
        spec.read(form, time, columns)
        return spec

    def response_of(self, low: Floats, high: Floats) -> pd.DataFrame:
        assert self._plan is not None
        edges, failed = self._plan[1], np.isfinite(high)
        if edges is not None:
            ends, logs = np.r_[0.0, edges, np.inf], np.r_[-np.inf, np.log(edges), np.inf]
            time, upper = (ends[logs.searchsorted(each - 1e-12)] for each in (low, high))
            return pd.DataFrame({"time": time, "upper": upper})
        ended, step = np.exp(low), self.data.scheme.step
        if step:
            ended = np.maximum(np.round(ended / step - 0.5 * (self.censoring != "count")), 1) * step
        elif self.censoring != "count":  # the very times that were given, not exp(log(time))
            given = np.unique(np.r_[self.y["time"], self.source.extras.get("right", [])])
            ended = given[np.log(given).searchsorted(low - 1e-12).clip(max=len(given) - 1)]
        time = np.where(failed, self.recorded(low, high), ended)
        return pd.DataFrame({"time": time, "event": failed.astype(float)})

    def facts(self) -> dict[str, str]:
        failures = np.count_nonzero(np.isfinite(self.data.high))
        facts = super().facts() | {"Failures": f"{failures}, with {self.nobs - failures} censored"}
        if failures < self.nobs or self._asked != "auto":
            chosen = ", as the data suggest" * (self._asked == "auto")
            facts["Censoring"] = f'"{self.censoring}": {KINDS[self.censoring]}{chosen}'
        if self.data.scheme.edges is not None:
            facts["Inspections"] = str(len(self.data.scheme.edges))
        return facts | ({"Resolution": f"{self._resolution:g}"} if self._resolution else {})

    def record(self) -> dict[str, Any]:
        record = source_record(self.source, self.y["time"].to_numpy(), self.dropped)
        extras = {name: column.to_numpy() for name, column in self.y.items() if name != "time"}
        options = {"dist": self.dist, "censoring": self._asked, "resolution": self._resolution}
        record["inputs"] |= {"extras": extras, "right": self.source.extras.get("right"), **options}
        return record

    @classmethod
    def of_record(cls, y: Any, **inputs: Any) -> "LifetimeSpec":
        options = inputs["dist"], inputs["censoring"], inputs.get("resolution")
        spec = cls(r_source(y, inputs), *options)
        spec.dropped = inputs["dropped"]
        return spec

    def _further_designs(self) -> list[Floats]:
        return [part.matrix for part in self.source.parts.values()]

    def _censoring(self, latest: Floats, censored: Any, exact: bool) -> tuple[str, Any]:
        if "right" in self.source.extras:
            return "time", self.source.extras["right"]
        return censoring_of(self._asked, latest, censored, self.cells, exact)

    def _data(
        self, form: Form, time: Floats, end: Floats, latest: Floats, censored: Any
    ) -> CensoredData:
        assert self._plan is not None
        (plan, edges), log = self._plan, form.on_model_scale
        if edges is not None and self._resolution is not None:
            raise InputError("resolution= goes without upper=: the inspections say what is known.")
        step = checked_resolution(self._resolution, time[~censored], "the failure times")
        # A failure that is recorded at a censoring time came first.
        shift = 0.0 if self.censoring == "count" else step / 2
        right = np.broadcast_to(np.inf, len(time))
        stops = plan if isinstance(plan, Stops) else None
        if isinstance(plan, np.ndarray):
            off = np.where(censored, ~np.isclose(time, plan, 1e-6, 0), latest > plan * (1 + 1e-6))
            refuse(off, latest, "A unit must fail by its censoring time, or be censored at it")
            latest, right = np.where(censored, plan, np.minimum(latest, plan)), log(plan + shift)
        y = log(np.where(censored, latest + shift, np.maximum(latest, step / 4)))
        removal = Removal.of(y, censored) if self.censoring == "random" and censored.any() else None
        binned = None if edges is None else log(edges)
        scheme = Scheme(np.broadcast_to(-np.inf, len(y)), right, binned, step, True, stops, removal)
        if edges is None:
            return CensoredData(form, scheme, y, *scheme.ranges(y, False, censored, y))
        return CensoredData(form, scheme, middle_of(log(time), log(end)), log(time), log(end))


def _inspections(time: Floats, end: Floats) -> Floats | None:
    """The times of the inspections, or None if every failure has an exact time."""
    failed = np.isfinite(end)
    if (time == end)[failed].all():
        return None
    edges = np.unique(np.r_[time[time > 0], end[failed]])
    spans = edges.searchsorted(end[failed], "right") - edges.searchsorted(time[failed], "right")
    if (spans != 1).any() or not 2 <= len(edges) <= kernels.MOST_EDGES:
        raise InputError(
            f"All units must share one schedule of 2 to {kernels.MOST_EDGES} inspections, and fail "
            "between two neighbours. Units with schedules of their own, or with exact "
            "times among the intervals, are not modelled: the inspections that a unit would have "
            "had cannot be simulated."
        )
    return edges
