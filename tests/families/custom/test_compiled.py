"""Callbacks that run without the GIL give the draws of their Python twins."""

import ctypes
import shlex
import subprocess
import sysconfig

import numpy as np
import pytest
from scipy import LowLevelCallable, stats

import ibpy
from ibpy._families.custom import kernels
from tests.families.custom.examples import (
    N,
    Y,
    assert_same_draws,
    fit,
    moments,
    normal,
    score,
    simulate,
)

pytestmark = pytest.mark.filterwarnings("error::ibpy.IbpyWarning")

SOURCE = """
#include <stdint.h>

typedef struct {
    void *state;
    uint64_t (*next_uint64)(void *);
    uint32_t (*next_uint32)(void *);
    double (*next_double)(void *);
} bitgen_t;

/* Uniform on (0, upper). It fails above the value in the user data. */
int simulate(double *params, void *bits, double *y, intptr_t n, void *highest) {
    bitgen_t *rng = bits;
    for (intptr_t i = 0; i < n; i++) y[i] = params[0] * rng->next_double(rng->state);
    return highest && params[0] > *(double *)highest ? 7 : 0;
}

int estimate(double *y, intptr_t n, double *out, void *unused) {
    out[0] = y[0];
    for (intptr_t i = 1; i < n; i++) if (y[i] > out[0]) out[0] = y[i];
    return 1;
}

int score(double *y, intptr_t n, double *fitted, double *out, void *unused) {
    estimate(y, n, out, unused);
    out[0] -= fitted[0];
    return 1;
}
"""


def runs_compiled(model):
    return isinstance(model._spec.problem("custom").kernel, kernels.CompiledKernel)


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    folder = tmp_path_factory.mktemp("low_level")
    (folder / "model.c").write_text(SOURCE)
    compiler = shlex.split(sysconfig.get_config_var("CC"))
    try:
        command = [*compiler, "-shared", "-fPIC", "model.c", "-o", "model.so"]
        subprocess.run(command, cwd=folder, check=True)
    except FileNotFoundError:
        pytest.skip("needs a C compiler")
    loaded = ctypes.CDLL(str(folder / "model.so"))
    doubles, size, pointer = ctypes.POINTER(ctypes.c_double), ctypes.c_ssize_t, ctypes.c_void_p
    loaded.simulate.argtypes = doubles, pointer, doubles, size, pointer
    loaded.estimate.argtypes = doubles, size, doubles, pointer
    loaded.score.argtypes = doubles, size, doubles, doubles, pointer
    return loaded


def uniform(**changes):
    options = {"simulate": lambda p, rng: p["upper"] * rng.random(N), "estimate": np.max}
    return ibpy.Custom(Y, start={"upper": 1}, bounds={"upper": (0, None)}, **options | changes)


@pytest.mark.parametrize("roles", [["estimate"], ["score"], ["estimate", "score"]])
def test_c_functions_give_pythons_draws_on_any_number_of_threads(library, roles):
    functions = {role: LowLevelCallable(getattr(library, role)) for role in ["simulate", *roles]}
    model = uniform(**{"estimate": None} | functions)
    assert runs_compiled(model)
    draws = fit(model, 19_999).draws
    assert fit(model, 19_999, workers=3).draws.equals(draws)
    assert_same_draws(draws[:39], fit(uniform()).draws)
    assert stats.kstest(draws["upper"], lambda upper: 1 - (Y.max() / upper) ** N).pvalue > 0.002


@pytest.mark.parametrize("role", ["simulate", "estimate"])
def test_c_beside_python_works_and_says_that_it_is_slower(library, role):
    result = fit(uniform(**{role: LowLevelCallable(getattr(library, role))}))
    assert "slower" in str(result.summary())
    assert_same_draws(result.draws, fit(uniform()).draws)


def test_a_failure_in_c_is_named_from_any_thread(library):
    highest = ctypes.c_double(8.0)
    user_data = ctypes.cast(ctypes.pointer(highest), ctypes.c_void_p)
    model = uniform(
        simulate=LowLevelCallable(library.simulate, user_data),
        estimate=LowLevelCallable(library.estimate),
    )
    with pytest.raises(ibpy.InputError, match=r"simulate .* at upper=\S+: it returned the code 7"):
        fit(model, 19_999, workers=2)


def test_a_wrong_signature_is_refused(library):
    with pytest.raises(ibpy.InputError, match="simulate must have the signature"):
        uniform(simulate=LowLevelCallable(library.estimate))


@pytest.fixture(scope="module")
def njit():
    return pytest.importorskip("numba").njit


@pytest.fixture(scope="module")
def jitted(njit):
    """The normal model. It breaks in a different way in each of three far regions."""
    plain = njit(simulate)

    @njit
    def faulty(p, rng):
        y = plain(p, rng)
        if 1000 < p["mean"] < 1500:
            raise ValueError("no good")
        if 2000 < p["mean"] < 2500:
            y[0] = np.nan
        return y[1:] if 3000 < p["mean"] < 3500 else y

    return {"simulate": faulty, "estimate": njit(moments)}


def test_numba_gives_pythons_draws_on_any_number_of_threads(jitted):
    model = normal(**jitted)
    assert runs_compiled(model)
    draws = fit(model, 19_999).draws
    assert fit(model, 19_999, workers=3).draws.equals(draws)
    assert_same_draws(draws[:39], fit(normal()).draws)
    assert stats.kstest(draws["mean"], stats.t(N - 1, Y.mean(), stats.sem(Y)).cdf).pvalue > 0.002


def test_a_numba_score_goes_with_a_python_estimator(jitted, njit):
    model = normal(simulate=jitted["simulate"], score=njit(score))
    assert runs_compiled(model)
    assert_same_draws(fit(model).draws, fit(normal()).draws)


@pytest.mark.parametrize(
    ("edge", "message"), [(1000, "no good"), (2000, "returned NaN"), (3000, r"shape \(7,\)")]
)
def test_a_failure_in_numba_is_named(jitted, edge, message):
    model = normal(Y + edge - 3, start={"mean": edge - 1, "sd": 1}, **jitted)
    with pytest.raises(ibpy.InputError, match=rf"simulate \(faulty\).*{message}"):
        fit(model, 999, workers=2)


def test_rival_methods_agree_with_python(jitted):
    compiled, plain = (fit(m, method="percentile") for m in (normal(**jitted), normal()))
    assert_same_draws(compiled.draws, plain.draws, 0.05)


@pytest.mark.parametrize("through_a_helper", [False, True])
def test_a_numba_simulator_gets_its_rejection_sampler_inverted(njit, through_a_helper):
    helper = njit(lambda k, rng: rng.gamma(k, 1.0, N))
    direct = njit(lambda p, rng: rng.gamma(p["k"], 1.0, N))
    model = ibpy.Custom(
        Y,
        simulate=njit(lambda p, rng: helper(p.k, rng)) if through_a_helper else direct,
        estimate=njit(lambda y: y.sum()),
        start={"k": 1},
        bounds={"k": (0, None)},
    )
    result = fit(model, 299)
    assert "rng.gamma" in str(result.summary())
    assert (result.status == "matched").all()
    assert stats.kstest(result.draws["k"], lambda k: stats.gamma.sf(Y.sum(), N * k)).pvalue > 0.002
