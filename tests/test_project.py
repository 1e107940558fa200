"""The files that describe the project agree with each other and with the code."""

import ast
import doctest
import json
import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import nbformat
import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import hkcore as hk
from hkcore.pipeline.markup import MARKS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]


def test_environment_yml_is_in_step_with_pyproject():
    environment = yaml.safe_load((ROOT / "environment.yml").read_text(encoding="utf-8"))
    assert environment["channels"] == ["conda-forge", "nodefaults"]
    python, *from_conda, from_pip = environment["dependencies"]
    assert python == "python=" + PROJECT["requires-python"].removeprefix(">=")
    assert re.fullmatch(r"python=\d+\.\d+", python)  # the only form that Binder reads

    conda_names = {
        "jupyter-client": "jupyter_client",
        "matplotlib": "matplotlib-base",
        "playwright": "playwright-python",
    }
    only_for_make = {"mypy", "ruff", "uv"}
    expected = ["pip", "narwhals", "-e ."]
    for line in sum(PROJECT["optional-dependencies"].values(), PROJECT["dependencies"]):
        if (name := Requirement(line).name) not in {"hkcore", *only_for_make}:
            expected.append(line.replace(name, conda_names.get(name, name)))
    assert sorted(from_conda + from_pip["pip"]) == sorted(expected)


def code_that_readers_run():
    for path in [*(ROOT / "hkcore").rglob("*.py"), *(ROOT / "notebooks").glob("*.py")]:
        yield path, path.read_text(encoding="utf-8")
    for path in (ROOT / "notebooks").glob("[0-9]*.ipynb"):
        cells = nbformat.read(path, as_version=4).cells
        yield from ((path, cell.source) for cell in cells if cell.cell_type == "code")


def imported_by(code):
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module.partition(".")[0]


def test_what_readers_import_is_declared_with_a_lowest_version():
    """It is not enough that another dependency brings it, or that the `dev` extra does."""
    extras = [lines for name, lines in PROJECT["optional-dependencies"].items() if name != "dev"]
    declared = {
        canonicalize_name(Requirement(line).name)
        for line in sum(extras, PROJECT["dependencies"])
        if ">=" in line
    }
    providers = packages_distributions()
    undeclared = {
        module: path.name
        for path, code in code_that_readers_run()
        for module in set(imported_by(code)) - {"hkcore", *sys.stdlib_module_names}
        if declared.isdisjoint(map(canonicalize_name, providers.get(module, [module])))
    }
    assert undeclared == {}


def test_every_dependency_is_pinned_within_its_range():
    text = (ROOT / "constraints.txt").read_text(encoding="utf-8")
    pins = re.findall(r"^([\w.-]+)==(\S+)", text, flags=re.MULTILINE)
    for line in sum(PROJECT["optional-dependencies"].values(), PROJECT["dependencies"]):
        if (wanted := Requirement(line)).name != "hkcore":
            versions = [version for name, version in pins if name == wanted.name]
            assert versions and all(v in wanted.specifier for v in versions), f"{line}: make pins"
    assert "://" not in text


@pytest.mark.parametrize("name", ["README.md", "docs/api.md"])
def test_the_examples_in_the_docs_run(name):
    text = (ROOT / name).read_text(encoding="utf-8")
    session = "\n".join(re.findall(r"```pycon\n(.*?)```", text, flags=re.DOTALL))
    example = doctest.DocTestParser().get_doctest(session, {}, name, name, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert failed == 0 < attempted


@pytest.mark.parametrize("page", [*PAGES, ROOT / "figures" / "README.md"], ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r'(?:\]\(|src=")(?!http)([^)#"]+)', page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def index_of_results():
    """Each row's place in the paper, lesson, section and verdicts."""
    row = r"^\| \[(.+?)\]\(notebooks/(\w+)\.ipynb#(\S+)\) \| .+ \| (.+) \|$"
    text = (ROOT / "README.md").read_text(encoding="utf-8").replace("\\*", "*")
    return re.findall(row, text, flags=re.MULTILINE)


def test_the_readmes_index_equals_the_stored_verdicts():
    stored, ours = {}, set()
    for record in json.loads((ROOT / "figures" / "claims.json").read_text(encoding="utf-8")):
        lesson, verdict = record["notebook"], f"{MARKS[record['verdict']]} {record['verdict']}"
        if record["kind"] == "ours":
            ours.add((lesson, f"ours: {verdict}"))
        else:
            place = record["claim"].removesuffix(", proof")
            label = "proof: " * (record["kind"] == "proof")
            stored.setdefault((place, lesson), set()).add(label + verdict)
    listed = {}
    for place, lesson, _, verdicts in index_of_results():
        if (lesson, verdicts) not in ours:  # which are the problems that the paper leaves open
            listed[place, lesson] = set(verdicts.split("; "))
    assert listed == stored


def test_the_readmes_index_links_to_sections():
    for _, lesson, section, _ in index_of_results():
        cells = nbformat.read(ROOT / "notebooks" / f"{lesson}.ipynb", as_version=4).cells
        prose = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
        headings = re.findall(r"^#+ (.+)", prose, flags=re.MULTILINE)
        assert section in [heading.replace(" ", "-") for heading in headings]


def test_every_public_name_is_in_the_api_page():
    text = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    assert [name for name in hk.__all__ if not re.search(rf"[`.]{name}\b", text)] == []


def test_the_core_imports_run_one_way():
    layers = ["inputs", "crowd", "solvers", "dynamics", "simulation", "control"]
    for rank, layer in enumerate(layers[1:], start=1):
        for path in (ROOT / "hkcore" / layer).rglob("*.py"):
            depth = len(path.relative_to(ROOT).parents) - 1
            for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
                if isinstance(node, ast.ImportFrom) and node.level == depth and node.module:
                    assert node.module.split(".")[0] in layers[:rank], path
