"""Runs and sweeps as DataFrames, from the real program."""

import gc
import json
import subprocess
import sys

import numpy
import pytest

from tickhall import experiments

pytestmark = pytest.mark.usefixtures("program")


def test_a_run_gives_the_tables_of_the_tape_that_sim_gives(program):
    run = experiments.simulate("mixed", seed=4, overrides={"clock.steps": numpy.int64(3000)})
    command = [program, "sim", "mixed", "--seed", "4", "--set", "clock.steps=3000", "--json"]
    assert run.summary == json.loads(subprocess.check_output(command))
    assert len(run.trades) == run.summary["trades"] > 0
    assert (run.orders.action == "submit").sum() == run.summary["orders"]
    assert run.traders.payoff.sum() == pytest.approx(run.summary["surplus"])
    assert run.fundamental.value.iloc[-1] == run.summary["assets"]["ABC"]["final_fundamental"]
    assert run.quotes[["bid", "ask"]].iloc[0].isna().sum() == 1
    assert run.megashocks.empty


def test_the_optimal_surplus_can_be_worked_out_from_the_private_values():
    run = experiments.simulate("mixed", seed=4, overrides={"clock.steps": 10})
    units = run.private_values
    values = numpy.sort(units.value[units.position > 0])[::-1]
    costs = numpy.sort(units.value[units.position <= 0])
    assert (values - costs).clip(0).sum() == pytest.approx(run.summary["optimal_surplus"])


def test_files_outlive_the_result_only_in_a_named_folder(tmp_path):
    folder = experiments.simulate("short").folder
    experiments.simulate("short", seed=9, out=tmp_path / "kept")
    gc.collect()
    assert not folder.exists()
    assert experiments.load_run(tmp_path / "kept").summary["seed"] == 9
    with pytest.raises(FileNotFoundError, match="no finished sweep"):
        experiments.load_sweep(tmp_path / "kept")


@pytest.mark.parametrize("name", ["NA", "0700"])
def test_names_stay_text(program, tmp_path, name):
    path, text = tmp_path / "a.toml", subprocess.check_output([program, "init", "short"], text=True)
    path.write_text(text.replace("ABC", name).replace("traders.zi", f"traders.{name}"))
    run = experiments.simulate(path, seed=1)
    assert set(run.trades.symbol) == set(run.traders.group) == {name}


def test_a_sweep_is_a_grid_in_which_keys_can_move_together(tmp_path):
    counts = ("traders.hbl.count", "traders.zi.count")
    vary = {counts: [(2, 10), (6, 6)], "traders.zi.eta": numpy.array([0.5, 1.0])}
    options = {"vary": vary, "overrides": {"clock.steps": 1000}, "out": tmp_path}
    runs = experiments.sweep("mixed", seeds=range(3, 6), jobs=2, **options).runs
    assert runs.seed.tolist() == [3, 4, 5] * 4
    settings = runs[[*counts, "traders.zi.eta"]].drop_duplicates()
    assert settings.to_numpy().tolist() == [[2, 10, 0.5], [2, 10, 1], [6, 6, 0.5], [6, 6, 1]]
    assert runs.error.isna().all()

    surplus = experiments.load_sweep(tmp_path).summary.query("figure == 'surplus'")
    by_setting = runs.groupby([*counts, "traders.zi.eta"]).surplus
    assert surplus["mean"].tolist() == pytest.approx(by_setting.mean().tolist())
    assert surplus.standard_error.tolist() == pytest.approx(by_setting.sem().tolist())


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"seeds": [1, 2]}, "must be a range"),
        ({"seeds": range(1, 9, 2)}, "step of 1"),
        ({"vary": {"traders.zi.eta": "0.5"}}, "must be a list"),
        ({"vary": {("clock.steps", "traders.zi.eta"): [1, 2]}}, "a tuple of 2"),
        ({"vary": {"traders.zi.eta": [0.5, 7]}}, "traders.zi.eta=7"),
        ({"overrides": {"clock.stepz": 5}}, "steps"),
    ],
)
def test_wrong_input_names_its_cause(options, cause):
    with pytest.raises(ValueError, match=cause):
        experiments.sweep("short", **options)


def test_only_this_module_needs_pandas():
    code = (
        "import sys; sys.modules.update(pandas=None, distributed=None); import tickhall; "
        "print('imported'); import tickhall.experiments"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stdout == "imported\n"
    assert "its `pandas` extra" in done.stderr
