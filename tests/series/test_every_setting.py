"""Every setting of a lesson's instrument gives a picture and a sensible sentence."""

import itertools
import re

import numpy as np
import pytest
from frames import show
from lessons import instrument_of
from settings import allowed, inner

from hkcore.pipeline import catalog

NONSENSE = re.compile(r"\b(nan|inf|None)\b|(?<![\d.,/])1 (steps|agents|clusters)|[-−]0\.0+\b")
LESSONS = [path.name[:2] for path in catalog.series() if path.name[:2] not in ("00", "10")]


def values_of(control):
    """All that it allows, from one end to the other. For a list of moves: short and long ones."""
    values = allowed(inner(control))
    if isinstance(control.value, tuple):
        return [(value,) * moves for moves in (1, 3, 12) for value in values]
    return values


def settings_of(view):
    """Every corner of the controls' ranges, with every choice of a menu, and a seeded sample."""
    values = [values_of(control) for control in view.controls.values()]
    is_menu = [hasattr(control, "options") for control in view.controls.values()]
    ends = [v if menu else [v[0], v[-1]] for v, menu in zip(values, is_menu, strict=True)]
    rng = np.random.default_rng(0)
    sample = [tuple(v[rng.integers(len(v))] for v in values) for _ in range(12)]
    return [*itertools.product(*ends), *sample]


@pytest.mark.slow
@pytest.mark.parametrize("number", LESSONS)
def test_every_setting_gives_a_picture_and_a_sentence(number):
    view = instrument_of(number)
    for setting in settings_of(view):
        show(view, dict(zip(view.controls, setting, strict=True)))
        assert view.message.endswith((".", "!")), setting
        assert not NONSENSE.search(view.message), setting
        assert all(ax.has_data() for ax in view.axes), setting
