"""Pictures show the numbers of their results."""

import io
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ibpy
from ibpy._families.tails.plots import tail_numbers
from ibpy._plots.intervals import _in_figures
from ibpy._plots.numbers import curve_numbers, view
from ibpy._spec.fronts import outcome_of

plt = pytest.importorskip("matplotlib.pyplot")
plt.switch_backend("Agg")

MARKUP = r"_$\nosuch{x}$ <b>"


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def fit():
    return ibpy.Lomax(np.random.default_rng(1).pareto(1, 200)).fit(n_resamples=399, rng=1)


@pytest.fixture(scope="module")
def endless():
    fit = ibpy.Lomax(np.random.default_rng(1).exponential(size=40)).fit(n_resamples=399, rng=1)
    assert np.isinf(fit.conf_int()["upper"]).all()
    return fit


@pytest.fixture(scope="module")
def floods():
    flows = np.random.default_rng(1).gumbel(50, 20, 1000)
    return ibpy.GeneralizedPareto(flows, threshold=110).fit(n_resamples=399, rng=1)


def segments(ax):
    return [line.get_xdata() for line in ax.lines if line.get_linewidth() == 1.6]


def texts(axes):
    """Every text of the figure, once it has been drawn."""
    figure = np.ravel(axes)[0].figure
    figure.savefig(io.BytesIO(), format="raw", dpi=30)
    return [text.get_text() for text in figure.findobj(plt.Text)]


def test_the_interval_plot_draws_conf_int(fit):
    np.testing.assert_allclose(segments(fit.plot(alpha=0.1)), fit.conf_int(0.1))


def test_methods_stand_side_by_side(fit):
    other = fit.model.fit(method="asymptotic")
    ax = fit.plot(others=other, params="q")
    np.testing.assert_allclose(segments(ax), [each.conf_int().loc["q"] for each in (fit, other)])
    assert [text.get_text() for text in ax.figure.legends[0].texts] == ["implicit", "asymptotic"]


def test_a_comparison_is_drawn_at_its_own_level(fit):
    table = ibpy.compare(fit.model, ["implicit", "asymptotic"], alpha=0.2, n_resamples=99, rng=1)
    ax = fit.plot(others=table, params="q")
    np.testing.assert_allclose(segments(ax), table.query("term == 'q'")[["lower", "upper"]])
    assert "80%" in ax.get_xlabel()


def test_quantities_of_unlike_size_get_their_own_scales(fit):
    unlike = fit.derive(lambda p: {"small": p["q"], "large": 1e6 * p["q"]})
    assert unlike.plot().shape == (2,)
    assert isinstance(unlike.plot(separate=False), plt.Axes)


def test_an_infinite_limit_is_an_arrow_at_the_edge(endless):
    ax = endless.plot(params="q")
    (arrow,) = (line for line in ax.lines if line.get_marker() == ">")
    assert arrow.get_xdata()[0] == ax.get_xlim()[1] < np.inf
    assert arrow.get_markerfacecolor() != "white"
    assert any(text.endswith("∞]") for text in texts(ax))
    assert "to ∞" in texts(endless.plot("curve", params="q"))


@pytest.mark.parametrize("method", ["implicit", "asymptotic"])
def test_a_cut_through_the_curve_is_the_interval(fit, method):
    result = fit.model.fit(method=method, n_resamples=399, rng=1)
    curve = curve_numbers(outcome_of(result))
    for j, (lower, upper) in enumerate(result.conf_int(0.2).to_numpy()):
        value, level = curve["value"][:, j], curve["level"][:, j]
        np.testing.assert_array_equal(level < 0.8 - 1e-9, (lower <= value) & (value <= upper))


def test_the_bands_are_the_intervals_of_the_tail(floods):
    tail = tail_numbers(floods, "tail", 0.1)
    np.testing.assert_allclose(tail["upper"], floods.survival(tail["x"]).conf_int(0.1)["upper"])
    levels = tail_numbers(floods, "return_level", per_year=365, upto=50)
    limits = floods.return_level(50, per_year=365).conf_int().iloc[0]
    np.testing.assert_allclose([levels["lower"][-1], levels["upper"][-1]], limits)
    assert levels["data_y"].max() == pytest.approx(floods.model._spec.y.max())
    assert levels["data_x"].max() == pytest.approx(1000 / 365, rel=0.05)


@pytest.mark.parametrize("kind", ["tail", "return_level"])
def test_tail_plots_keep_the_data_in_view(floods, endless, kind):
    for result in (floods, endless):
        ax = result.plot(kind, ax=plt.subplots()[1])
        x, y = max(ax.lines[-1].get_xydata().tolist())
        assert x < ax.get_xlim()[1]
        assert ax.get_ylim()[0] < y < ax.get_ylim()[1] < np.inf


@pytest.mark.parametrize("kind", ["interval", "curve"])
def test_markup_stays_text(fit, kind):
    named = fit.derive(lambda p: {MARKUP: p["q"]})
    assert texts(named.plot(kind, others={MARKUP + "!": named, "b": named})).count(MARKUP) >= 1


def test_pictures_of_a_study(fit):
    options = {"methods": {MARKUP: {}}, "targets": {MARKUP + "!": lambda p: 1 / p["q"]}, "keep": []}
    study = fit.check_coverage(n_simulations=20, n_resamples=199, rng=1, workers=1, **options)
    ax = study.plot(alternative="greater")
    np.testing.assert_allclose(ax.lines[-1].get_xydata(), study.curve("greater").iloc[:, 2:4])
    lengths = study.plot("length")
    median = study.lengths()["median_length"].item()
    assert lengths.lines[2].get_xdata()[0] == pytest.approx(median, rel=0.1)
    for axes in (ax, lengths):
        assert {MARKUP, MARKUP + "!"} <= set(texts(axes))


def test_the_qq_plot_marks_the_points_outside():
    y = np.random.default_rng(1).exponential(size=40)
    check = ibpy.Uniform(y).fit(n_resamples=199, rng=1).check(n_simulations=199, rng=1)
    outside = check.envelope().query("observed < lower or observed > upper")
    assert len(outside)
    np.testing.assert_array_equal(check.plot().lines[-1].get_ydata(), outside["observed"])


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.lists(st.floats(allow_nan=False, width=32), min_size=3, max_size=3).map(sorted))
def test_any_interval_has_a_finite_view_and_a_label(row):
    low, high = view(np.array([row]))
    assert -np.inf < low < high < np.inf
    assert np.isinf(row[1]) or low <= row[1] <= high
    assert _in_figures(*row).count("∞") == np.isinf(row).sum()


@pytest.mark.parametrize(
    ("kind", "options", "message"),
    [
        ("curves", {}, "Did you mean 'curve'"),
        ("interval", {"parms": "q"}, "Did you mean 'params'"),
        ("interval", {"params": "Q"}, "Did you mean 'q'"),
        ("interval", {"alpha": 95}, "between 0 and 1"),
        ("interval", {"others": "bca"}, "others must be"),
        ("curve", {"ax": 3}, "2 matplotlib axes"),
        ("tail", {"upto": -1}, "upto must be above"),
        ("return_level", {"per_year": 0}, "per_year"),
    ],
)
def test_bad_options_are_refused(fit, kind, options, message):
    with pytest.raises(ibpy.InputError, match=message):
        fit.plot(kind, **options)


def test_a_tail_plot_needs_a_tail(fit):
    with pytest.raises(ibpy.InputError, match="kind must be one of 'interval', 'curve', not"):
        fit.quantile(0.5).plot("tail")


@pytest.mark.parametrize("kind", ["interval", "curve", "tail", "return_level"])
def test_missing_matplotlib_gets_one_message(fit, kind, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ibpy.MissingDependencyError, match="pip install matplotlib"):
        fit.plot(kind)
