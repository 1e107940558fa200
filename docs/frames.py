"""Draw a lesson's instrument at each setting that the site offers, with the lesson's own code."""

import hashlib
import html
import io
import itertools
import json
import re
import shutil
import warnings
from importlib.metadata import version
from pathlib import Path
from typing import Any

import joblib
import matplotlib.pyplot as plt
import nbformat
import numpy as np
import settings
from PIL import Image

import hkcore
from hkcore.series.controls import Moves, Player

CALL = re.compile(r"^(instrument|explorer)\(", re.MULTILINE)
FOLDER = re.compile(r"\d.*-[0-9a-f]{12}")  # as `folder_for` names one
INDEX = "frames.json"  # written last, so a folder that has it is whole
SHADE = 17  # Colours are rounded to multiples of it. A palette for each frame would flicker.


def code_of(notebook: Path) -> list[str]:
    """The code cells, up to the one that makes the instrument. Empty, if no cell does."""
    cells = nbformat.read(notebook, as_version=4).cells
    code = [cell.source for cell in cells if cell.cell_type == "code"]
    return code[: next((k + 1 for k, cell in enumerate(code) if CALL.search(cell)), 0)]


def instrument_of(notebook: Path) -> Any:
    *before, last = code_of(notebook)
    [call] = CALL.finditer(last)
    names: dict[str, Any] = {}
    for cell in [*before, last[: call.start()]]:
        exec(cell, names)
    return eval(last[call.start() :], names)


def folder_for(notebook: Path, cache: Path, coarse: bool) -> Path:
    """Its name changes with anything that could change a frame, and not with the prose."""
    sources = sorted(Path(hkcore.__file__).parent.rglob("*.py"))
    sources += [Path(__file__), Path(settings.__file__)]
    inputs = [code_of(notebook), [path.read_bytes() for path in sources], coarse]
    inputs.append([version(name) for name in ("matplotlib", "numpy", "scipy", "pillow")])
    return cache / f"{notebook.stem}-{digest(repr(inputs).encode())}"


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:12]


def draw_missing(notebooks: list[Path], cache: Path, coarse: bool) -> dict[str, Path]:
    """The folder of frames for each lesson that has an instrument. Outdated folders go."""
    folders = {path: folder_for(path, cache, coarse) for path in notebooks if code_of(path)}
    for other in set(cache.glob("*")) - set(folders.values()):
        if other.is_dir() and FOLDER.fullmatch(other.name):
            shutil.rmtree(other)
    missing = [path for path, folder in folders.items() if not (folder / INDEX).exists()]
    missing.sort(key=lambda path: path.name[:2] not in settings.CHOSEN)  # those take longest
    joblib.Parallel(-1, batch_size=1)(
        joblib.delayed(draw)(path, folders[path], coarse) for path in missing
    )
    return {path.stem: folder for path, folder in folders.items()}


def draw(notebook: Path, folder: Path, coarse: bool) -> None:
    """Write the pictures, and an index of the controls and of each setting's picture and text."""
    plt.switch_backend("agg")
    folder.mkdir(parents=True, exist_ok=True)
    view, lesson = instrument_of(notebook), notebook.name[:2]
    values = settings.offered(lesson, view.controls, coarse)
    max_moves = 3 if coarse else settings.MAX_MOVES
    choices = {
        name: settings.choices(view.controls[name], values[name], max_moves) for name in values
    }
    controls = [describe(name, view.controls[name], values[name], choices[name]) for name in values]
    frames = {}
    for chosen in itertools.product(*(options.items() for options in choices.values())):
        keys, setting = zip(*chosen, strict=True)
        try:
            show(view, dict(zip(values, setting, strict=True)))
        except Exception as error:
            raise RuntimeError(f"{notebook.name} cannot draw {setting}: {error}") from error
        picture = as_webp(view.picture.value)
        (folder / (name := f"{digest(picture)}.webp")).write_bytes(picture)
        frames[",".join(keys)] = [name, "\n".join([view.message, *notes_of(view)])]
    titles = [ax.get_title("left") for ax in getattr(view, "axes", [])] or ["Opinions against time"]
    index = {
        "controls": controls,
        "frames": frames,
        "max_moves": max_moves,
        "size": Image.open(io.BytesIO(picture)).size,
        "alt": "; ".join(titles),
        "fewer": coarse or lesson in settings.CHOSEN,
    }
    (folder / INDEX).write_text(json.dumps(index), encoding="utf-8")


def describe(name: str, control: Any, values: list[Any], choices: dict[str, Any]) -> dict[str, Any]:
    """What a page needs to make the control. `won` has the keys at which a race is over."""
    part = settings.inner(control)
    if is_menu := hasattr(part, "options"):
        texts = [*settings.entries(part)]
        texts = [texts[settings.allowed(part).index(value)] for value in values]
    else:
        texts = [format(value, part.readout_format) for value in values]
    kinds: dict[type, str] = {Player: "player", Moves: "moves"}
    lines = choices if isinstance(control, Moves) else {}
    return {
        "name": name,
        "kind": kinds.get(type(control), "plain"),
        "is_menu": is_menu,
        "label": part.description,
        "texts": texts,
        "first": values.index(part.value),
        "won": [key for key, line in lines.items() if control.is_over(line[:-1])],
    }


def show(view: Any, setting: dict[str, Any]) -> None:
    """Move the controls, and then draw once. Unlike in JupyterLab, an error or a warning raises."""
    view._busy = True
    for name, value in setting.items():
        view.controls[name].value = value
    with warnings.catch_warnings(action="error"):
        view._show(view.controls[next(iter(setting))])


def notes_of(view: Any) -> list[str]:
    """What the explorer says under its sentence."""
    notes = re.findall(r">([^<]+)</div>", view.note.value) if hasattr(view, "note") else []
    return [html.unescape(note) for note in notes]


def as_webp(png: bytes) -> bytes:
    pixels = np.asarray(Image.open(io.BytesIO(png)).convert("RGB"))
    rounded = (np.arange(256) / SHADE).round().astype(np.uint8) * SHADE
    file = io.BytesIO()
    Image.fromarray(rounded[pixels]).save(file, "webp", lossless=True, quality=50, method=3)
    return file.getvalue()
