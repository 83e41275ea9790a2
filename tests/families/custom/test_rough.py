"""Simulators that are not smooth in the parameters: counts, and rejection samplers."""

import numpy as np
import pytest
from scipy import stats

import ibpy
from ibpy._families.custom.samplers import InvertingGenerator
from tests.families.custom.examples import N, Y, assert_law, fit

pytestmark = pytest.mark.filterwarnings("error::ibpy.IbpyWarning")


def proportion(successes, n):
    return ibpy.Custom(
        successes,
        simulate=lambda p, rng: np.count_nonzero(rng.random(n) < p["chance"]),
        estimate=lambda count: count / n,
        start={"chance": 0.5},
        bounds={"chance": (0, 1)},
    )


@pytest.mark.parametrize(
    ("successes", "n"), [(7, 20), (1, 5), (1, 1000), (0, 20), (20, 20), (300, 1000)]
)
def test_a_count_gets_the_mid_p_interval(successes, n):
    result = fit(proportion(successes, n), 999)
    assert "derivative-free" in str(result.summary())
    assert (result.status == "unmatched").sum() < 5
    for level in (0.025, 0.1, 0.3, 0.7, 0.9, 0.975):
        if (successes == 0 and level < 0.5) or (successes == n and level > 0.5):
            assert result.draws["chance"].quantile(level) == successes / n
            continue
        law = stats.binom(n, result.draws["chance"].quantile(level))
        mid_p = law.sf(successes) + law.pmf(successes) / 2
        assert abs(mid_p - level) < 3.5 * np.sqrt(level * (1 - level) / 999)


@pytest.mark.parametrize("start", [0.001, 1, 50])
def test_a_poisson_count_of_zero_has_the_mid_p_upper_limit(start):
    model = ibpy.Custom(
        0,
        simulate=lambda p, rng: rng.poisson(p["rate"]),
        estimate=float,
        start={"rate": start},
        bounds={"rate": (0, None)},
    )
    rates = fit(model, 199).draws["rate"]
    assert (rates == 0).mean() == pytest.approx(0.5, abs=0.11)
    assert_law(rates[rates > 0], stats.expon.cdf)


def test_numpys_rejection_sampler_is_inverted_and_gives_the_exact_interval():
    model = ibpy.Custom(
        Y,
        simulate=lambda p, rng: rng.gamma(p["shape"], size=N),
        estimate=np.sum,
        start={"shape": 1},
        bounds={"shape": (0, None)},
    )
    result = fit(model, 499)
    assert "rng.gamma" in str(result.summary())
    assert (result.status == "matched").all()
    assert_law(result.draws["shape"], lambda shape: stats.gamma.sf(Y.sum(), N * shape))


def test_noise_that_changes_with_the_parameters_is_reported_and_does_not_narrow_the_interval():
    def scrambled(p, rng):
        rng.random(hash(p["mean"]) % 101)
        return p["mean"] + rng.standard_normal()

    model = ibpy.Custom(1.0, simulate=scrambled, estimate=float, start={"mean": 0})
    with pytest.warns(ibpy.IbpyWarning, match="noise changes with the parameters"):
        result = fit(model, 999)
    assert (result.status == "unmatched").all()
    assert result.conf_int().loc["mean"].to_numpy() == pytest.approx([-0.96, 2.96], abs=0.35)


def test_jumps_wider_than_the_tolerance_get_a_warning_and_draws_at_the_jump():
    model = ibpy.Custom(
        0.5,
        simulate=lambda p, rng: np.round(p["mean"] + 0.3 * rng.standard_normal()),
        estimate=float,
        start={"mean": 0},
    )
    with pytest.warns(ibpy.IbpyWarning, match="unmatched"):
        result = fit(model, 199)
    assert_law(result.draws["mean"], stats.norm(0.5, 0.3).cdf)


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("gamma", (0.4, 3)),
        ("standard_gamma", (7,)),
        ("chisquare", (3,)),
        ("standard_t", (2.5,)),
        ("f", (3, 9)),
        ("beta", (0.5, 2)),
        ("dirichlet", ([1, 2, 0.5],)),
        ("geometric", (0.2,)),
        ("poisson", (0.7,)),
        ("poisson", (400,)),
        ("negative_binomial", (2.5, 0.3)),
        ("binomial", (1, 0.3)),
        ("binomial", (40, 0.9)),
        ("multinomial", (12, [0.2, 0.5, 0.3])),
    ],
)
def test_inverted_samplers_have_numpys_distribution(name, arguments):
    ours = getattr(InvertingGenerator(np.random.SFC64(1)), name)
    theirs = getattr(np.random.default_rng(2), name)
    assert np.shape(ours(*arguments)) == np.shape(theirs(*arguments))
    first, second = ours(*arguments, size=4000), theirs(*arguments, size=4000)
    assert (first.shape, first.dtype) == (second.shape, second.dtype)
    for a, b in zip(first.reshape(4000, -1).T, second.reshape(4000, -1).T, strict=True):
        assert stats.ks_2samp(a, b, method="asymp").pvalue > 0.001


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("gamma", (-1,)),
        ("gamma", (1, -1)),
        ("gamma", ([1, 2, 3], 1, (1,))),
        ("gamma", ([[1], [2]], 1, 3)),
        ("chisquare", (0,)),
        ("standard_t", (0,)),
        ("f", (0, 1)),
        ("f", (1, 0)),
        ("beta", (0, 1)),
        ("beta", (1, 0)),
        ("dirichlet", ([1, -1],)),
        ("dirichlet", ([[1, 1], [1, 1]],)),
        ("geometric", (0,)),
        ("poisson", (-1,)),
        ("negative_binomial", (0, 0.5)),
        ("negative_binomial", (1, 0)),
        ("binomial", (np.array([2.5, 3.0]), 0.5)),
        ("binomial", (3, 1.5)),
        ("multinomial", (-1, [1.0])),
        ("multinomial", (3, [0.7, 0.7, 0.1])),
        ("multinomial", (3, [])),
    ],
)
def test_inverted_samplers_refuse_what_numpy_refuses(name, arguments):
    with pytest.raises((ValueError, TypeError)) as theirs:
        getattr(np.random.default_rng(0), name)(*arguments)
    with pytest.raises(theirs.type):
        getattr(InvertingGenerator(np.random.SFC64(1)), name)(*arguments)


@pytest.mark.parametrize("size", [1e-3, 1e-8, 1e-200])
def test_a_dirichlet_with_a_tiny_alpha_picks_a_corner(size):
    shares = InvertingGenerator(np.random.SFC64(1)).dirichlet(size * np.array([1, 3, 0]), 4000)
    assert shares.sum(axis=1) == pytest.approx(1)
    assert shares.mean(axis=0) == pytest.approx([0.25, 0.75, 0], abs=0.025)
