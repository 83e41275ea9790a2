"""Choosing a build of the core, and what importing it leaves alone."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import ibpy
from ibpy._engine import builds

EVERY_KERNEL = """
import sys, numpy as np, ibpy
rng = np.random.default_rng(1)
wages = ibpy.datasets.mroz()
queue = ibpy.MG1Queue(rng.uniform(1, 2, 101))
tail = rng.pareto(2, 77)
models = [
    ibpy.CensoredRegression.from_formula("wage ~ age + educ", wages, left=0),
    ibpy.CensoredRegression.from_formula("wage ~ age + educ", wages, left=0, errors="normal"),
    ibpy.Lomax(tail),
    ibpy.GeneralizedPareto(tail),
    queue.with_response(queue.simulate([0.3, 0.9, 1], 1)),
]
fits = [m.fit(estimator=e, n_resamples=199, rng=1) for m in models for e in m._spec.estimators]
fits += [m.fit(method="percentile", n_resamples=39, rng=1) for m in models]
assert ibpy._engine.builds.INSTRUCTION_SET == sys.argv[2]
np.savez(sys.argv[1], *[fit.draws.to_numpy() for fit in fits])
"""


def python(code, *arguments, path=Path(ibpy.__file__).parents[1], **variables):
    command = [sys.executable, "-c", code, *map(str, arguments)]
    env = {**os.environ, "PYTHONPATH": str(path), **variables}
    return subprocess.run(command, env=env, cwd=path, capture_output=True, text=True)


def test_every_instruction_set_gives_the_same_draws(tmp_path):
    if len(builds.AVAILABLE) == 1:
        pytest.skip("This processor has one build of the core.")
    results = []
    for name in builds.AVAILABLE:
        done = python(EVERY_KERNEL, tmp_path / f"{name}.npz", name, IBPY_SIMD=name)
        assert done.returncode == 0, done.stderr
        with np.load(tmp_path / f"{name}.npz") as stored:
            results.append(list(stored.values()))
    for other in results[1:]:
        for expected, found in zip(results[0], other, strict=True):
            # The arctangent makes an infinite draw the neighbour of a large one.
            expected, found = np.arctan(expected), np.arctan(found)
            gaps = np.abs(found - expected) / expected.std(axis=0)
            # Rounding may end a draw one step sooner, which is within the solver's tolerance.
            assert np.quantile(gaps, 0.97) < 0.01
            assert gaps.max() < 0.2


def test_an_unknown_instruction_set_is_refused():
    assert "IBPY_SIMD must be one of 'baseline'" in python("import ibpy", IBPY_SIMD="mmx").stderr


def test_an_unbuilt_checkout_explains_itself(tmp_path):
    unbuilt = shutil.ignore_patterns("*.so", "*.pyd", "__pycache__")
    shutil.copytree(Path(ibpy.__file__).parent, tmp_path / "ibpy", ignore=unbuilt)
    # An editable install would find the built copy for the missing module.
    code = "import sys; sys.meta_path[:] = [f for f in sys.meta_path if 'edit' not in repr(f)]\n"
    message = python(code + "import ibpy", path=tmp_path).stderr
    assert "compiled core is not built" in message
    assert "pip install -e ." in message


def test_importing_loads_no_optional_package_and_keeps_subnormal_numbers():
    code = (
        "import sys, ibpy; ibpy.Lomax([1, 2, 9, 40]).fit(rng=1); tiny = 5e-324\n"
        "optional = {'rpy2', 'matplotlib', 'dask', 'distributed', 'numba'}\n"
        "print(sorted(optional & set(sys.modules)), tiny * 2 > 0)"
    )
    assert python(code).stdout.strip() == "[] True"
