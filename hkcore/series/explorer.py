"""One set of sliders for every rule and strategy, and for a reader's own opinions."""

import html
import math
import os
import warnings
from typing import Any

import ipywidgets as widgets
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..reading import ANES_1996, read_bytes, read_opinions, usual_range
from ..reading.options import Key, Labels, Missing, Options
from ..reading.scales import scale_point
from . import scene
from .controls import menu, slider
from .figures import isolation
from .instruments import TEXT, View
from .saving import new_folder, save_run
from .screen import DPI, Screen
from .upload import UploadPanel, reworded

WIDTH, HEIGHT = 600, 380
NOTE = f"{TEXT};margin-bottom:6px;padding-left:8px;border-left:3px solid #E69F00"


def make_controls() -> dict[str, Any]:
    return {
        "profile": menu("opinions", [*scene.PROFILES, scene.SURVEY]),
        "n": slider("n", 200, 2, 400, 1),
        "seed": slider("seed", 0, 0, 1000, 1),
        "gamma": slider("γ", 0.2, 0.01, 1, 0.01),
        "spread": slider("spread of γ", 0, 0, 1, 0.05),
        "noise": slider("noise", 0, 0, 0.2, 0.005),
        "rule": menu("rule", scene.RULES),
        "kernel": menu("kernel", scene.KERNELS),
        "inertia": slider("g = dᵖ, p", 2, 1, 6, 0.5),
        "disharmony": slider("h = dᵖ, p", 4, 1, 6, 0.5),
        "strategy": menu("strategy", scene.STRATEGIES),
        "theta": slider("θ", 1, 0, 1.5, 0.01),
        "budget": slider("budget", 2, 0, 20, 0.25),
    }


def explorer(
    *shown: str,
    opinions_file: str | os.PathLike[str] | None = None,
    column: Key | None = None,
    missing: Missing = (),
    labels: Labels = None,
    sheet: Key | None = None,
    weights: Key | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    **start: float | str | list[str],
) -> widgets.HBox:
    """Controls for every rule and strategy, with a picture and the code that reproduces it.

    *Save* writes the picture, its numbers and its code to a new folder, such as `explorer-1`.

    Parameters
    ----------
    *shown
        The controls to offer, from: profile, n, seed, gamma, spread, noise, rule, kernel,
        inertia, disharmony, strategy, theta, budget. By default all of them, and an upload button.
    opinions_file, column, missing, labels, sheet, weights, decimal, encoding
        Start from these opinions, as `read_opinions` reads them.
    **start
        Starting values, by control name. A list of choices restricts a menu.

    Returns
    -------
    ipywidgets.HBox
        Make it the last line of a cell. Its `run` is the `Run` in the picture.

    Examples
    --------
    >>> explorer("gamma", profile="evenly spaced", n=20, gamma=0.3).run.n_clusters
    1
    """
    options = Options(column, decimal, encoding, missing, labels, sheet, weights)
    return Explorer(shown, start, opinions_file, UploadPanel(options, missing, labels))


class Explorer(View, widgets.HBox):
    """What `explorer` returns. `run` is the run in the picture."""

    CAPTION = "<b class='hk-summary'>{}</b>"

    def __init__(
        self, shown: tuple[str, ...], start: dict[str, Any], file: Any, own: UploadPanel
    ) -> None:
        self.controls = make_controls()
        if unknown := {*shown, *start} - self.controls.keys():
            raise ValueError(f"unknown control {min(unknown)!r}: use {', '.join(self.controls)}")
        self._shown = set(shown or self.controls)
        self._data: dict[str, scene.Data] = {}
        self._refusal = ""  # why the user's file cannot be read with the options as they stand
        self._scale = (0.0, 1.0, 0.0)

        self.own = own
        self.upload, self.column, self.decimal = own.upload, own.column, own.decimal
        self.note, self.code, self.saved = self._footnotes = [widgets.HTML() for _ in range(3)]
        self.save = widgets.Button(description="Save", layout={"width": "80px", "flex": "none"})
        self.save.on_click(self._save)
        self.summary = self.caption = widgets.HTML(layout={"min_height": "3em"})
        self.picture = widgets.Image(format="png", width=WIDTH)
        blank = Figure((WIDTH / 100, HEIGHT / 100), dpi=DPI)
        blank.add_axes((0.13, 0.13, 0.81, 0.84))
        self._screen = Screen(blank)
        inputs = [*self.controls.values(), *([] if shown else [own])]
        saving = widgets.HBox([self.save, self.saved])
        outputs = [self.picture, self.summary, saving, self.note, self.code]
        self._panel = widgets.VBox(inputs, layout={"width": "320px"})
        view = widgets.VBox(outputs, layout={"width": f"{WIDTH}px"})
        super().__init__([self._panel, view], layout={"flex_flow": "row wrap"})

        if file:
            own.hold(str(file), read_bytes(file))
            self._offer_own(own.read())
        elif "profile" in start:
            _assign(self.controls["profile"], start.pop("profile"))
        self._follow_data()
        for name, value in start.items():
            _assign(self.controls[name], value)
        self._start([*self.controls.values(), own.upload, *own.fields])

    def _draw(self, figure: Figure, moved: Any) -> str:
        if moved in self.own.children:
            self._read(moved)
        if moved in (*self.own.children, self.controls["profile"]):
            self._follow_data()
        settings = {name: control.value for name, control in self.controls.items()}
        visible = self._shown & scene.relevant(settings)
        for name, control in self.controls.items():
            control.layout.display = None if name in visible else "none"
        if settings["profile"] == scene.OWN and self._refusal:
            raise ValueError(self._refusal)
        data, [self._ax] = self._data.get(settings["profile"]), figure.axes
        with warnings.catch_warnings(record=True, action="always") as caught:
            self.run, summary, changes, self._code = scene.play(settings, data, self._ax)
        self._set_limits()
        doubts = [changes, isolation(self.run), *(str(warning.message) for warning in caught or [])]
        notes = dict.fromkeys(filter(None, [*(data.notes if data else ()), *doubts]))
        self.note.value = "".join(f"<div style='{NOTE}'>{html.escape(n)}</div>" for n in notes)
        self.saved.value = ""
        self._show_code()
        return summary

    def _code_reading(self, path: str) -> str:
        """The picture's code, if the user's file is at `path`."""
        call = "hk.read_opinions({!r}".format
        return self._code.replace(call(self.own.name), call(path), 1)

    def _show_code(self) -> None:
        code = self._code_reading(self.own.path)
        if self.own.scratch and code != self._code:
            code = f"# This reads a temporary copy of your file. Save keeps it.\n{code}"
        self.code.value = f"<pre style='{TEXT}'>{html.escape(code)}</pre>"

    def _save(self, _: Any) -> None:
        """Keep what is on screen, with the user's file if the picture is of that."""
        news = "There is no picture to save."
        try:
            if self.picture.layout.visibility == "visible":
                folder, code = new_folder(), self._code
                if self.controls["profile"].value == scene.OWN:
                    copy = self.own.copy_to(folder / "data")
                    code = self._code_reading(f"data/{copy.name}")
                    if self.own.scratch:
                        self.own.path = str(copy.resolve())
                        self.own.drop_scratch()
                        self._show_code()
                save_run(folder, self.run, self.picture.value, code)
                news = f"Saved in {folder.resolve()}"
        except Exception as error:  # JupyterLab would hide it in the log console
            news = f"Not saved: {error}"
        self.saved.value = f"<div role='status' style='{TEXT}'>{html.escape(news)}</div>"

    def _set_limits(self) -> None:
        """Round limits change less often than the run, so the axes hold still as a slider moves."""
        last = _round_limits(0, max(self.run.steps, 1), parts=2)[1]
        low, high = _round_limits(self._ax.dataLim.ymin, self._ax.dataLim.ymax, parts=10)
        margin = (high - low or 1) / 40
        self._ax.set(xlim=(-0.02 * min(last, 50), 1.02 * last), ylim=(low - margin, high + margin))

    def _read(self, changed: Any) -> None:
        """Read the user's file with the current options. A refusal lasts until they change."""
        try:
            data, self._refusal = self.own.read(changed), ""
        except Exception as error:
            data, self._refusal = None, reworded(str(error))
        self._offer_own(data)

    def _offer_own(self, data: scene.Data | None) -> None:
        if data:
            self._data[scene.OWN] = data
        if self.own.name:
            menu = self.controls["profile"]
            menu.options = [*dict.fromkeys([*menu.options, scene.OWN])]
            menu.value = scene.OWN

    def _follow_data(self) -> None:
        """Fit the ranges of γ and θ to the scale of the chosen opinions, strays apart."""
        profile = self.controls["profile"].value
        if profile == scene.SURVEY and profile not in self._data:
            x = read_opinions(ANES_1996)
            self._data[profile] = scene.Data(x, "hk.read_opinions(hk.ANES_1996)")
        data = self._data.get(profile)
        scale = (*usual_range(data.x), scale_point(data.x)) if data else (0.0, 1.0, 0.0)
        if scale == self._scale:
            return
        low, high, point = self._scale = scale
        spread = high - low or 1
        step = 10.0 ** math.floor(math.log10(spread / 50))
        gamma = max(float(f"{spread / 5:.1g}"), math.ceil(point / step - 1e-9) * step)
        self._rescale("gamma", gamma, step, spread, step)
        self._rescale("theta", high, low, high + spread / 2, step)

    def _rescale(self, name: str, value: float, low: float, high: float, step: float) -> None:
        """Replace a slider. Given a new range, the browser's would send back its old value."""
        old = self.controls[name]
        low, high = math.floor(low / step + 1e-9) * step, math.ceil(high / step) * step
        new = self.controls[name] = slider(old.description, value, low, high, step)
        new.readout_format = f".{max(0, -round(math.log10(step)))}f"
        new.observe(self._react, "value")
        self._panel.children = [new if child is old else child for child in self._panel.children]
        old.close()


def _round_limits(low: float, high: float, parts: int) -> tuple[float, float]:
    """A range around `low` and `high` that is about so many `parts` of a round size."""
    ticks = np.asarray(MaxNLocator(parts, steps=[1, 2, 5, 10]).tick_values(low, high))
    return ticks[ticks <= low].max(initial=ticks[0]), ticks[ticks >= high].min(initial=ticks[-1])


def _assign(control: Any, value: Any) -> None:
    """Set a control, widening a slider or restricting a menu as needed."""
    if isinstance(value, list):
        control.options, value = value, value[0]
    elif hasattr(control, "max"):
        control.min, control.max = min(control.min, value), max(control.max, value)
    control.value = value
