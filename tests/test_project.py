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
from hkcore.pipeline.findings import KINDS
from hkcore.pipeline.markup import MARKS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
CLAIMS = json.loads((ROOT / "figures" / "claims.json").read_bytes())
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


def test_the_index_of_results_equals_the_stored_verdicts():
    row = r"^\| \[(.+?)\]\(\.\./notebooks/(\w+)\.ipynb#(\S+)\) \| .+ \| (.+) \|$"
    text = (ROOT / "docs" / "results.md").read_text(encoding="utf-8").replace("\\*", "*")
    stored = [
        (c["claim"], c["notebook"], c["section"].replace(" ", "-"), f"{mark} {c['verdict']}")
        for kind in KINDS
        for c in CLAIMS
        if c["kind"] == kind and (mark := MARKS[c["verdict"]])
    ]
    assert re.findall(row, text, flags=re.MULTILINE) == stored


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_to_lessons_lead_to_sections(page):
    links = re.findall(r"notebooks/(\w+\.ipynb)#(\S+)\)", page.read_text(encoding="utf-8"))
    for lesson, section in links:
        cells = nbformat.read(ROOT / "notebooks" / lesson, as_version=4).cells
        prose = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
        headings = re.findall(r"^#+ (.+)", prose, flags=re.MULTILINE)
        assert section in [heading.replace(" ", "-") for heading in headings]


def test_the_readmes_numbers_are_todays():
    text = (ROOT / "README.md").read_text(encoding="utf-8")
    [evidence] = [claim["evidence"] for claim in CLAIMS if claim["claim"] == "Figure 3"]
    assert re.search(r"Figure 3 appears from (\d+ of \d+)", text)[1] in evidence
    sizes = re.findall(r"^\| (`\w+`,.*?) \| .+ \| ([\d,]+) \|$", text, flags=re.MULTILINE)
    assert len(sizes) == 3
    for folders, stated in sizes:
        files = [*(ROOT / "hkcore").glob("*.py")] if "loose" in folders else []
        for folder in re.findall(r"`(\w+)`", folders):
            files += (ROOT / "hkcore" / folder).rglob("*.py")
        lines = sum(len(file.read_bytes().splitlines()) for file in files)
        assert int(stated.replace(",", "")) == pytest.approx(lines, rel=0.1)


def test_the_citation_names_this_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    assert citation["version"] == hk.__version__ == PROJECT["version"]
    assert f"version {hk.__version__}" in (ROOT / "README.md").read_text(encoding="utf-8")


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
