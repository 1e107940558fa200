"""What was written against a release, or stored with it, still works.

`data/releases/README.md` says what the fixtures are.
"""

import json
import pickle
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import hkcore as hk
from hkcore.pipeline.cli import main

RELEASES = sorted((Path(__file__).parent / "data" / "releases").glob("*.*.*"))
PICKLES = {
    f"{release.name}: {name}": (*stored, script["described"])
    for release in RELEASES
    for script in [runpy.run_path(str(release / "make_pickles.py"))]
    for name, stored in pickle.loads((release / "pickles.pkl").read_bytes()).items()
}
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def records(folder, name):
    return json.loads((folder / f"{name}.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", PICKLES)
def test_a_pickle_opens_whole_and_can_be_pickled_again(name):
    stored, description, described = PICKLES[name]
    thing = pickle.loads(stored)
    assert described(thing) == described(pickle.loads(pickle.dumps(thing))) == description


@pytest.mark.parametrize("name", [name for name in PICKLES if name.endswith(("run", "cycle"))])
def test_an_old_run_has_the_new_methods(name):
    run = pickle.loads(PICKLES[name][0])
    counted = run.labels >= 0
    sizes = np.bincount(run.labels[counted], run.weights[counted].astype(float))
    assert sizes.tolist() == run.clusters.sizes.tolist()
    assert len(run.to_frame()) == (run.steps + 1) * run.n
    assert run.plot(Figure().add_subplot()).collections and repr(run).startswith("<Run")
    assert run.clusters_at(gap=np.inf).sizes == pytest.approx([run.weights.sum()])


@pytest.mark.parametrize(
    ("name", "options"),
    [("", {}), ("weighted ", {"rule": hk.Weighted("gaussian")}), ("unfinished ", {"max_steps": 1})],
)
def test_an_old_ensemble_has_its_largest_clusters(name, options):
    stored = PICKLES[f"1.1.0: {name}ensemble"][0]
    starts = runpy.run_path(str(RELEASES[1] / "make_pickles.py"))["STARTS"]
    expected = [hk.simulate(x, 0.2, **options).clusters.sizes.max() for x in starts]
    assert pickle.loads(stored).largest.tolist() == expected


@each_release
def test_public_names_import_from_the_modules_that_held_them(release):
    homes = records(release, "modules") | {"ANES_1996": "hkcore.reading"}
    lines = [f"from {home} import {name}" for name, home in reversed(homes.items())]
    lines += [f"import {home}" for home in homes.values()]
    lines += ["import hkcore.series", "from hkcore.cli import main"]
    for name, home in homes.items():
        package = "hkcore" if name in hk.__all__ else "hkcore.series"
        lines.append(f"assert {name} is {package}.{name}")
        if home != f"hkcore.series.{name}":  # where the function hides its module
            lines.append(f"assert {name} is {home}.{name}")
    subprocess.run([sys.executable, "-c", "\n".join(lines)], check=True)


def test_a_function_that_mentions_an_old_modules_name_can_be_sent_to_a_worker():
    names = {"hk": hk, "rules": [hk.Classic()]}
    exec("def experiment(k): return hk.simulate([0, 1], 1, rules[k]).steps", names)
    assert hk.sweep(names["experiment"], k=[0], jobs=2) == [{"k": 0, "result": 1}]


def test_arguments_keep_their_places():
    run = hk.simulate([0, 1], 1, hk.Weighted("gaussian"), None, False, 1e-3, 2, progress=False)
    assert (run.status, run.steps) == ("max_steps", 2)


@pytest.mark.slow
@pytest.mark.thorough
@each_release
def test_its_notebooks_run(release, tmp_path):
    notebooks = sorted((release / "notebooks").glob("*.ipynb"))
    quick = ["-p", "seeds", "4", "-p", "profiles", "20", "--jobs", "1"]
    assert main(["reproduce", *map(str, notebooks), *quick, "--out", str(tmp_path)]) == 0
    made_by = {figure["notebook"] for figure in records(tmp_path, "figures")}
    assert made_by == {path.stem for path in notebooks}


@pytest.mark.slow
@each_release
def test_its_output_folder_loses_nothing(release, tmp_path):
    old = release / "out"
    out = shutil.copytree(old, tmp_path / "out")
    assert main(["reproduce", "01", "--out", str(out)]) == 0
    for name in ("claims", "figures"):
        kept = [record for record in records(out, name) if record["notebook"][:2] != "01"]
        assert kept == records(old, name)
    for path in old.glob("crossing.*"):
        assert (out / path.name).read_bytes() == path.read_bytes()
    for claim in records(old, "claims"):
        assert claim["claim"] in (out / "README.md").read_text(encoding="utf-8")
