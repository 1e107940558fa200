import base64
import io

import ipywidgets as widgets
import numpy as np
import pytest
import traitlets
from matplotlib.image import imread
from matplotlib.patches import Circle

from hkcore.series import instrument, menu, moves, numbers_in, panels, player, slider


class Anything(widgets.Label):
    value = traitlets.Any()


def line(ax, height):
    if height < 0:
        raise ValueError("<b>too low</b>")
    ax.plot([height, height], label="level")
    ax.set(ylim=(0, 10 if height < 10 else 100))
    return f"<i>{height}</i>"


def pixels(view):
    return imread(io.BytesIO(view.picture.value))


STROKES = {
    "image": lambda ax, k: ax.imshow(np.eye(k + 2)),
    "colour bar": lambda ax, k: ax.figure.colorbar(ax.scatter([0, 1], [0, 1], c=[0, k + 1])),
    "title": lambda ax, k: ax.set_title(f"Number {k}"),
    "heading": lambda ax, k: ax.figure.suptitle(f"Number {k}"),
    "axis label": lambda ax, k: ax.set_xlabel("x", color=f"C{k}"),
    "limits": lambda ax, k: ax.set_ylim(0.5, 3 + k),
    "ticks": lambda ax, k: ax.set_xticks([0, 1], ["none", str(k)]),
    "scale": lambda ax, k: ax.set_yscale("symlog", linthresh=k + 1),
    "grid": lambda ax, k: ax.grid(color=f"C{k + 3}"),
    "ground": lambda ax, k: ax.set_facecolor(f"C{k}"),
    "legend": lambda ax, k: ax.plot([2, 1], color=f"C{k}", label="falling"),
    "twin": lambda ax, k: ax.twinx().plot([k, 0]),
    "inset": lambda ax, k: ax.inset_axes((0.5, 0.5, 0.3, 0.3)).plot([0, k]),
    "error": lambda ax, k: ax.set_ylabel("half done") and 1 / 0,
}


def sketch(ax, setting):
    ax.plot([0.1, 1.5, 9])
    for name, k in setting:
        STROKES[name](ax, k)


@pytest.mark.parametrize("seed", range(len(STROKES)))
def test_the_picture_at_a_setting_is_the_same_by_any_route(seed):
    """Each stroke is made, changed and left out in turn, beside another that is drawn by lot."""
    rng, names = np.random.default_rng(seed), list(STROKES)
    stroke, other = names[seed], (str(rng.choice(names[:-1])), int(rng.integers(3)))
    route = [(other,), (other, (stroke, 0)), (other, (stroke, 1))]
    view = instrument(sketch, setting=(control := Anything(value=route[0])))
    seen = {route[0]: view.picture.value}
    for setting in [route[1], route[2], route[0], route[2]]:
        control.value = setting
        if view.picture.layout.visibility == "visible":
            if setting not in seen:
                seen[setting] = instrument(sketch, setting=Anything(value=setting)).picture.value
            assert view.picture.value == seen[setting], setting
    assert len(set(seen.values())) == (1 if stroke == "error" else 3)


def with_a_kept_patch():
    circle = Circle((0.5, 0.5), 0.1, color="red")

    def draw(ax, k):
        ax.add_patch(circle)
        ax.set_xlim(0, 1 + k)

    return draw


def with_kept_twin_axes():
    twins = []

    def draw(ax, k):
        if not twins:
            twins.append(ax.twinx())
        twins[0].plot([0, 1, k], color="red", label="twin")

    return draw


@pytest.mark.parametrize("make", [with_a_kept_patch, with_kept_twin_axes])
def test_a_function_may_keep_part_of_its_picture_as_in_release_1_3_0(make):
    view = instrument(make(), k=slider("k", 0, 0, 9))
    for k in (3, 1):
        view.controls["k"].value = k
        assert view.picture.value == instrument(make(), k=slider("k", k, 0, 9)).picture.value


def test_an_error_is_shown_as_text_and_the_instrument_recovers():
    view = instrument(line, "t", height=slider("h", 2, -5, 5))
    view.controls["height"].value = -1
    assert "&lt;b&gt;too low" in view.caption.value and view.picture.layout.visibility == "hidden"
    view.controls["height"].value = 1
    assert "&lt;i&gt;1" in view.caption.value and view.picture.layout.visibility == "visible"
    with pytest.raises(ValueError, match="too low"):  # a bad first frame fails the notebook
        instrument(line, "t", height=menu("h", [-1]))


def test_a_reader_without_a_kernel_gets_the_first_frame():
    view = instrument(line, "t", height=player("h", 5))
    bundle = view._repr_mimebundle_()
    still = imread(io.BytesIO(base64.b64decode(bundle["image/png"])))
    np.testing.assert_array_equal(still[: len(pixels(view))], pixels(view))
    assert "application/vnd.jupyter.widget-view+json" in bundle


def test_moves_are_added_undone_and_restarted():
    history = moves(control := slider("z", 1, 0, 9))
    history.undo()
    history.step()
    control.value = 5
    history.step()
    control.value = 7
    assert history.value == (1, 5, 7)
    history.undo()
    assert history.value == (1, 7)
    history.restart()
    assert history.value == (7,)


def test_step_is_off_once_the_game_is_over_and_undo_takes_back_the_last_move():
    game = moves(slider("z", 1, 0, 9), is_over=lambda made: sum(made) >= 2)
    step, undo, _ = game.children[1:]
    for _ in range(3):
        step.click()
    assert step.disabled and game.value == (1, 1, 1)
    undo.click()
    assert not step.disabled and game.value == (1, 1)


@pytest.mark.parametrize(
    ("options", "values"),
    [
        ([(0, 1), (0, 10)], [(0, 1), (0, 10)]),
        ([[0, 1], [0.5, 2]], [[0, 1], [0.5, 2]]),
        ([("none", None), (1, 1)], [None, 1]),
        ({0.1: "a run", 0.2: "another"}.items(), ["a run", "another"]),
        ([("narrow", 0.1), ("wide", 0.5)], [0.1, 0.5]),
        ({"a": 1, "b": 2}, ["a", "b"]),
    ],
)
def test_a_menu_gives_each_option_whole_unless_it_has_a_name(options, values):
    control = menu("m", options)
    first = control.value
    control.index = 1
    assert [first, control.value] == values


@pytest.mark.parametrize(
    ("given", "made"),
    [
        ((0.2, 0.05, 0.5), (0.2, 0.05, 0.5, 0.01)),
        ((0, 0, 0.5), (0.0, 0.0, 0.5, 0.01)),
        ((1.5, 0.5, 3.5), (1.5, 0.5, 3.5, 0.1)),
        ((25 / 2, 2, 25, 1), (12, 2, 25, 1)),
        ((np.array(3), 0, 5), (3, 0, 5, 1)),
        ((2.0, 1.0, 7.5), (2, 1, 7, 1)),
        ((9, 0, 5, 3), (9, 0, 9, 3)),
        ((0, 0, 0), (0, 0, 0, 1)),
    ],
)
def test_a_slider_keeps_the_numbers_that_it_is_given(given, made):
    control = slider("x", *given)
    assert repr((control.value, control.min, control.max, control.step)) == repr(made)


def test_a_slider_refuses_a_bad_number_by_name():
    with pytest.raises(ValueError, match="step must be positive"):
        slider("x", 0, 0, 1, 0)
    with pytest.raises(ValueError, match="high"):
        slider("x", 0, 0, float("nan"))


@pytest.mark.parametrize("word", ["label", "description"])
def test_a_label_goes_by_either_name(word):
    named = {word: "γ"}
    controls = [slider(**named, value=1, low=0, high=2), menu(**named, options=[1])]
    controls.append(player(**named, last=3).children[0])
    assert [control.description for control in controls] == ["γ"] * 3
    with pytest.raises(TypeError, match="label"):
        menu(label="a", description="b", options=[1])


def test_the_numbers_in_a_figure():
    figure, (left, right) = panels("one", "two")
    left.plot([1, 2], [0.1 + 0.2, -1e-17], label="a")
    right.plot([5])
    rows = [["(a) one", "a", 1, 0.3], ["(a) one", "a", 2, 0], ["(b) two", "line 1", 0, 5]]
    assert numbers_in(figure).to_numpy().tolist() == rows
