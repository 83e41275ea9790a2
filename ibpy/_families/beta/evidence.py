"""Evidence for a beta regression, from each response's normal score under the fit."""

import numpy as np
from scipy.special import betainc, ndtri

from ibpy._base import Floats
from ibpy._families.beta.form import Form
from ibpy._spec.evidence import CHUNK_CELLS, Evidence, Quantiles, Simulations, plotted_ranks
from ibpy._spec.trends import Trends


def beta_evidence(form: Form, y: Floats, simulations: Simulations) -> Evidence:
    """The controls are the likelihood's scores."""
    law, n = form.law_at(simulations.fitted()), len(y)
    trends = Trends(form.mean.matrix, np.log(law.a / law.b), form.names, np.ones(n))
    ranks = plotted_ranks(n)

    def describe(responses: Floats) -> list[Floats]:
        z = ndtri(betainc(law.a, law.b, responses)).clip(-7, 7)
        shapes = np.column_stack([(z**3 - 3 * z).mean(axis=1), (z**4 - 6 * z * z).mean(axis=1) + 3])
        sums = z @ trends.curved, (z * z - 1) / np.sqrt(2) @ trends.sloped
        return [form.score(law, responses), shapes, *sums, np.sort(z, axis=1)[:, ranks]]

    parts, step = [describe(y[None])], max(1, CHUNK_CELLS // n)
    for first in range(0, simulations.count, step):
        responses = law.sample(simulations.rng, min(step, simulations.count - first))
        parts.append(describe(responses))
        if simulations.watch is not None:
            for each in responses:
                simulations.watch(each)
    controls, shapes, bends, fans, ordered = map(np.concatenate, zip(*parts, strict=True))
    statistics, families = trends.labelled(bends, fans)
    statistics |= {"skewness": shapes[:, 0], "tail weight": shapes[:, 1], **simulations.extra}
    panel = Quantiles("residual (normal score)", (ranks + 1.0) / (n + 1), ordered)
    shown = tuple(simulations.extra)
    return Evidence(statistics, [panel], controls, families, linear=True, shown=shown)
