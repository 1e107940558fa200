"""Every setting of a lesson's instrument gives a picture and a sensible sentence."""

import itertools
import re

import numpy as np
import pytest
from lessons import instruments_of

from hkcore.pipeline import catalog

NONSENSE = re.compile(r"\b(nan|inf|None)\b|(?<![\d.,/])1 (steps|agents|clusters)|[-−]0\.0+\b")
LESSONS = [path.name[:2] for path in catalog.series() if path.name[:2] not in ("00", "10")]


def values_of(control):
    """All that it allows, from one end to the other. For a list of moves: short and long ones."""
    if hasattr(control, "options"):
        return list(control.options)
    if hasattr(control, "max"):
        values = np.arange(control.min, control.max + control.step / 2, control.step)
        return values.round(10).tolist()
    values = values_of(control.children[0])
    if isinstance(control.value, int):
        return values
    return [(value,) * moves for moves in (1, 3, 12) for value in values]


def settings_of(view):
    """Every corner of the controls' ranges, with every choice of a menu, and a seeded sample."""
    values = [values_of(control) for control in view.controls.values()]
    is_menu = [hasattr(control, "options") for control in view.controls.values()]
    ends = [v if menu else [v[0], v[-1]] for v, menu in zip(values, is_menu, strict=True)]
    rng = np.random.default_rng(0)
    sample = [tuple(v[rng.integers(len(v))] for v in values) for _ in range(12)]
    return [*itertools.product(*ends), *sample]


def move(view, setting):
    """Set all the controls, and draw once."""
    *others, last = view.controls.values()
    view._busy = True
    for control, value in zip([*others, last], setting, strict=True):
        control.value = value
    view._show(last)


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("number", LESSONS)
def test_every_setting_gives_a_picture_and_a_sentence(number):
    views = instruments_of(number)
    for view in views:
        for setting in settings_of(view):
            move(view, setting)
            assert view.message.endswith((".", "!")), setting
            assert not NONSENSE.search(view.message), setting
            assert all(ax.has_data() for ax in view.axes), setting
    assert views
