"""The machinery of the vignettes. ``python -m vignettes --quick`` runs the vignettes themselves."""

import base64
import io
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ibpy
from vignettes.__main__ import main
from vignettes.replication import paper, runner, tables, text, timings
from vignettes.replication.catalogue import BASELINE_SCALE, studies
from vignettes.replication.render import _relinked, write_page
from vignettes.replication.scripts import scripts

FOLDER = tables.FOLDER.parent
UNIFORM = "exact-uniform-implicit"


def run(folder, *arguments):
    where = ["--results", str(folder / "results"), "--checkpoints", str(folder / "checkpoints")]
    main(["--run", *arguments, "--workers", "1", *where])
    return tables.load("exact", folder / "results")


def test_names_and_seeds_are_distinct():
    every = studies()
    assert len({study.name for study in every}) == len(every)
    settings = {(study.setting.topic, study.setting.label) for study in every}
    assert len({study.setting.seed for study in every}) == len(settings)


@pytest.mark.parametrize("topic", ["censored", "lomax", "queue", "exact"])
def test_committed_tables_have_the_scale_of_the_catalogue(topic):
    results = tables.load(topic)
    for study in runner.chosen([f"{topic}-*"]):
        assert study.n_simulations >= BASELINE_SCALE[0]
        for method in study.methods:
            rows = results.loc[study.setting.label, method]
            assert (rows["n_simulations"] == study.n_simulations).all(), study.name
            assert rows["n_resamples"].isin([0, study.n_resamples]).all(), study.name


def test_counts_are_those_of_the_intervals():
    (study,) = runner.chosen(["lomax-n50-implicit"], 150, 199)
    finished = study.run(None, 1)
    rows = tables.tabulate(study, finished).set_index("parameter")
    for name, truth in finished.truth.items():
        inner, outer = (finished.intervals(a).set_index("parameter").loc[name] for a in (0.1, 0.05))
        assert rows.loc[name, "upper_95"] == (inner["upper"] >= truth).sum()
        assert rows.loc[name, "lower_95"] == (inner["lower"] <= truth).sum()
        inside = (outer["lower"] <= truth) & (truth <= outer["upper"])
        assert rows.loc[name, "two_sided_95"] == inside.sum()


def test_failed_fits_are_counted_as_misses():
    (study,) = runner.chosen(["censored-n200-intercept-1.75-naive"], 3, 19)
    with pytest.warns(ibpy.IbpyWarning, match="collapsed"):
        rows = tables.tabulate(study, study.run(None, 1))
    assert (rows["failed"] == 3).all()
    assert tables.covered(rows.iloc[0], "upper_95") == (0, 0)


def test_a_resumed_study_gives_the_same_table_and_keeps_other_rows(tmp_path):
    run(tmp_path / "resumed", "exact-pareto-implicit", UNIFORM, "--n-simulations", "30")
    resumed = run(tmp_path / "resumed", UNIFORM, "--n-simulations", "80").drop(columns="seconds")
    whole = run(tmp_path / "whole", UNIFORM, "--n-simulations", "80").drop(columns="seconds")
    pd.testing.assert_frame_equal(resumed.loc[["uniform"]], whole, check_dtype=False)
    assert resumed.loc["pareto", "n_simulations"].tolist() == [30, 30]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--run", "lomax"], "No study matches 'lomax'"),
        (["--run", UNIFORM, "--n-simulations", "0"], "n_simulations"),
        (["--render", "nothing"], "no vignette 'nothing'"),
    ],
)
def test_bad_arguments_are_explained(arguments, message):
    with pytest.raises(SystemExit, match=message):
        main(arguments)


def test_the_switch_changes_only_the_censored_baselines():
    native, switched = runner.chosen([]), runner.chosen([], smncensreg=True)
    changed = [old for old, new in zip(native, switched, strict=True) if old.name != new.name]
    assert {(study.setting.topic, study.label) for study in changed} == {
        ("censored", "percentile"),
        ("censored", "asymptotic"),
    }


@pytest.mark.r
@pytest.mark.peer
def test_the_switch_agrees_with_the_native_baseline():
    (native,), (real,) = (
        runner.chosen(["censored-n200-intercept4-asymptotic"], 2, smncensreg=switch)
        for switch in (False, True)
    )
    try:
        theirs = real.run(None, 1).intervals().query("parameter == 'age'")
    except ibpy.MissingDependencyError as error:
        pytest.skip(str(error))
    ours = native.run(None, 1).intervals().query("parameter == 'age'")
    np.testing.assert_allclose(theirs[["lower", "upper"]], ours[["lower", "upper"]], atol=0.005)


def test_timings_replace_an_older_run_and_are_divided_within_a_data_set(tmp_path):
    old = pd.DataFrame(
        [(0, "frechet", 1.0), (0, "edges", 3.0), (1, "frechet", 4.0), (1, "edges", 2.0)],
        columns=["dataset", "method", "seconds"],
    )
    tables.write(old.assign(topic="queue", setting="old"), "timings", tmp_path)
    assert timings.ratios("queue", "frechet", tmp_path)["edges"].tolist() == [3, 0.5]
    timings.measure(tmp_path, 1, 9)
    fresh = timings.ratios("queue", "frechet", tmp_path)
    assert fresh.index.tolist() == [("n250", 0), ("n500", 0)]
    assert set(fresh) == {"frechet", "edges", "percentile", "estimate"}


def test_a_difference_has_the_errors_of_both_studies():
    gap, error = paper.difference({"hits": 2250, "n_simulations": 2500}, "hits", 80.0)
    assert (gap, error) == pytest.approx((10, np.hypot(0.6, 0.4)))


def test_a_claim_that_fails_stops_the_page():
    with pytest.raises(AssertionError, match="says that all is well"):
        text.claim(False, "all is well")


def test_tables_are_markdown(capsys):
    text.show([{"name": "a|b", "value": -0.12345}, {"name": "c", "value": np.inf}])
    lines = ["| name | value |", "| --- | --: |", r"| a\|b | −0.123 |", "| c | ∞ |", ""]
    assert capsys.readouterr().out.splitlines() == lines


def test_a_page_holds_prose_code_and_outputs(tmp_path):
    png = io.BytesIO()
    pytest.importorskip("PIL.Image").new("RGB", (4, 4)).save(png, "png")
    figure = {"data": {"image/png": base64.b64encode(png.getvalue()).decode()}}
    hidden = {"tags": ["remove-input"], "figure": "new", "alt": "A square"}
    printed = [{"name": "stderr", "text": "A warning"}, {"name": "stdout", "text": "1\n"}]
    cells = [
        {"cell_type": "markdown", "metadata": {}, "source": "[a](../docs/a.md) [b](pages/b.md)"},
        {"cell_type": "code", "metadata": {}, "source": "print(1)", "outputs": printed},
        {"cell_type": "code", "metadata": hidden, "source": "secret", "outputs": [figure]},
    ]
    (tmp_path / "pages/figures").mkdir(parents=True)
    (tmp_path / "pages/figures/demo-old.png").touch()
    page = write_page({"cells": cells}, tmp_path / "demo.py").read_text()
    assert page.split("\n\n")[:4] == [
        "[a](../../docs/a.md) [b](b.md)",
        "```python\nprint(1)\n```",
        "```text\n1\n```",
        "![A square](figures/demo-new.png)",
    ]
    assert [path.name for path in (tmp_path / "pages/figures").iterdir()] == ["demo-new.png"]


@pytest.mark.parametrize("script", scripts(FOLDER, []), ids=lambda path: path.stem)
def test_each_page_is_of_its_script_and_has_its_figures(script):
    page = (FOLDER / f"pages/{script.stem}.md").read_text(encoding="utf-8")
    source = script.read_text(encoding="utf-8")
    for code in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        assert code in source, f"Run python -m vignettes --render {script.stem}"
    figures = re.findall(r"!\[.*\]\((.*)\)", page)
    assert len(figures) == source.count(' figure="') > 0
    assert all(Path(FOLDER, "pages", name).stat().st_size < 200_000 for name in figures)
    assert f"pages/{script.stem}.md" in (FOLDER / "README.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("script", scripts(FOLDER, []), ids=lambda path: path.stem)
def test_each_script_is_a_notebook_whose_prose_is_on_its_page(script):
    notebook = pytest.importorskip("jupytext").read(script)
    page = (FOLDER / f"pages/{script.stem}.md").read_text(encoding="utf-8")
    assert {cell.cell_type for cell in notebook.cells} == {"code", "markdown"}
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            assert _relinked(cell.source) in page, f"Run python -m vignettes --render {script.stem}"


def test_links_lead_to_files():
    pages = [FOLDER / "README.md", *FOLDER.glob("[pr]*/*.md")]
    for page in pages:
        targets = re.findall(r"\]\((?!https?:)([^)#\s]+\.\w+)", page.read_text(encoding="utf-8"))
        assert [target for target in targets if not (page.parent / target).exists()] == [], page
