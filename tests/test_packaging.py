"""pyproject.toml, environment.yml and constraints.txt say the same."""

import tomllib
from pathlib import Path

import yaml
from packaging.requirements import Requirement

import tradecredit

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
EXTRAS = PROJECT["project"]["optional-dependencies"]
REQUIRED = [Requirement(text) for text in PROJECT["project"]["dependencies"]]
OPTIONAL = [Requirement(text) for extra in EXTRAS.values() for text in extra]


def test_the_conda_environment_has_the_same_requirements():
    *conda, by_pip = yaml.safe_load((ROOT / "environment.yml").read_text("utf-8"))["dependencies"]
    listed = {r.name: r.specifier for r in map(Requirement, conda)}
    assert (
        listed.pop("python")
        == Requirement("python" + PROJECT["project"]["requires-python"]).specifier
    )
    # conda-forge has the official cyipopt, and matplotlib without a window toolkit.
    listed["matplotlib"] = listed.pop("matplotlib-base")
    del listed["cyipopt"], listed["pip"]
    assert listed == {r.name: r.specifier for r in REQUIRED if r.name != "cyipopt-wheels"}
    assert by_pip == {"pip": EXTRAS["maingo"]}


def test_every_requirement_is_pinned_within_its_range():
    lines = (ROOT / "constraints.txt").read_text("utf-8").splitlines()
    pins = dict(line.lower().split("==") for line in lines if not line.startswith("#"))
    for requirement in (r for r in REQUIRED + OPTIONAL if r.name != "tradecredit"):
        assert requirement.specifier.contains(pins[requirement.name], prereleases=True), requirement


def test_every_folder_of_code_is_packaged():
    folders = {
        p.parent.relative_to(ROOT)
        for top in PROJECT["tool"]["setuptools"]["package-dir"].values()
        for p in (ROOT / top).rglob("*.py")
    }
    packages = {".".join(("tradecredit", *f.parts)).removesuffix(".src") for f in folders}
    assert packages == set(PROJECT["tool"]["setuptools"]["packages"])


def test_the_public_names_exist():
    assert tradecredit.__version__ == PROJECT["project"]["version"]
    assert all(callable(getattr(tradecredit, name)) for name in tradecredit.__all__)
