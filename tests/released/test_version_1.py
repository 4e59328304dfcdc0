"""Programs and files from version 1 (commit 0608fea) keep working.

That commit wrote the results in v1/, from the inputs beside them. Never write them again.
"""

import json
import pickle
import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest
from released.surface import surface

import tradecredit

V1 = Path(__file__).parent / "v1"
PRINTED = json.loads((V1 / "commands.json").read_text("utf-8"))
READERS = {
    "csv": pd.read_csv,
    "tsv": lambda path: pd.read_csv(path, sep="\t"),
    "xlsx": pd.read_excel,
    "parquet": pd.read_parquet,
    "jsonl": lambda path: pd.read_json(path, lines=True),
}


@pytest.fixture(autouse=True)
def among_the_stored_files(tmp_path, monkeypatch):
    shutil.copytree(V1, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def assert_kept(old, new, place=""):
    """All of `old` is in `new`, which may have further keys. Numbers agree to six digits."""
    if isinstance(old, dict):
        assert old.keys() <= new.keys(), f"{place} has lost {old.keys() - new.keys()}"
        for key in old:
            assert_kept(old[key], new[key], f"{place}/{key}")
    elif isinstance(old, list):
        assert len(new) == len(old), place
        for index, pair in enumerate(zip(old, new, strict=True)):
            assert_kept(*pair, f"{place}/{index}")
    elif isinstance(old, float):
        assert new == pytest.approx(old, rel=1e-6, abs=1e-9, nan_ok=True), place
    else:
        assert new == old, place


def assert_callable_as_before(old, new, place):
    """Every old call still binds alike: positions and defaults stay, and additions are optional."""
    positional = [argument for argument in old if argument["kind"] != "KEYWORD_ONLY"]
    assert [a["name"] for a in new[: len(positional)]] == [a["name"] for a in positional], place
    now = {argument["name"]: argument for argument in new}
    for argument in old:
        assert_kept(argument, now.pop(argument["name"], {}), f"{place}({argument['name']})")
    assert all("default" in argument for argument in now.values()), place


def test_names_signatures_flags_and_keys_are_kept():
    old = json.loads((V1 / "surface.json").read_text("utf-8"))
    new = json.loads(json.dumps(surface()))
    for command, flags in old["flags"].items():
        # A flag that was required may become optional, since every old call still works.
        for flag in (flag for flag in flags if flags[flag]["required"]):
            new["flags"][command][flag]["required"] = True
    for part in ("flags", "models"):
        assert_kept(old[part], new[part], part)
    for command, flags in old["flags"].items():
        added = new["flags"][command].keys() - flags.keys()
        assert not any(new["flags"][command][flag]["required"] for flag in added), command

    old_groups, new_groups = ({"names": s["names"], **s["classes"]} for s in (old, new))
    for group, members in old_groups.items():
        for name, arguments in members.items():
            assert name in new_groups[group], f"{group} has lost {name}"
            if arguments is not None:
                assert_callable_as_before(arguments, new_groups[group][name], name)


@pytest.mark.parametrize("stored", PRINTED)
def test_a_command_prints_what_it_did(cli, stored):
    run = cli(*shlex.split(PRINTED[stored]))
    assert run.status == 0
    if stored.endswith(".json"):
        assert_kept(json.loads(Path(stored).read_text("utf-8")), json.loads(run.out))
    else:
        Path("new.csv").write_text(run.out, "utf-8")
        assert_kept(*(pd.read_csv(path).to_dict("list") for path in (stored, "new.csv")))


@pytest.mark.parametrize("ending", READERS)
def test_a_catalogue_gives_its_stored_results(cli, ending):
    run = cli("batch", f"items.{ending}", "--model", "two-warehouse", "-o", f"new.{ending}")
    old, new = (READERS[ending](f"{name}.{ending}") for name in ("results", "new"))
    assert run.status == 1 and list(old["status"]) == ["optimal", "optimal", "invalid"]
    assert_kept(old.to_dict("list"), new.to_dict("list"))


@pytest.mark.parametrize("ending", READERS)
def test_stored_results_open_whole_as_a_catalogue(cli, ending):
    cli("batch", f"results.{ending}", "--model", "two-warehouse", "-o", f"again.{ending}")
    old, again = (READERS[ending](f"{name}.{ending}") for name in ("results", "again"))
    assert_kept(old.to_dict("list"), again.to_dict("list"))
    assert_kept(list(old["profit"]), list(again["profit_2"]))


def test_an_export_has_its_stored_index(cli):
    assert cli("export", "problem.toml", "-o", "new").status == 0
    old, new = (json.loads(Path(p).read_text("utf-8")) for p in ("index.json", "new/index.json"))
    del old["written_by"]
    assert_kept(old, new)


def test_pickled_results_open_and_can_be_analysed():
    solution, sweep, comparison = pickle.loads(Path("results.pickle").read_bytes())
    stored = json.loads(Path("solve.json").read_text("utf-8"))
    assert isinstance(solution, tradecredit.Solution)
    analyses = {"marginals": solution.marginals(), "shadow_prices": solution.shadow_prices()}
    assert_kept(stored, solution.to_dict() | analyses)
    assert "two-warehouse: optimal" in str(solution)
    assert list(sweep.to_frame()["profit"]) == pytest.approx(list(pd.read_csv("sweep.csv").profit))
    assert "Best: 2/10 net 30, paid on day 10" in str(comparison)


def test_a_pickled_result_of_a_users_model_opens(monkeypatch):
    monkeypatch.syspath_prepend(V1)
    solution = pickle.loads(Path("own_model.pickle").read_bytes())
    # By the envelope theorem, a dearer unit costs as much as is sold.
    assert solution.marginals()["unit_cost"] == pytest.approx(solution.policy["price"] - 100)
