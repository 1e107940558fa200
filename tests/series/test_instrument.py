import base64
import io

import numpy as np
import pytest
from matplotlib.image import imread

from hkcore.series import instrument, menu, moves, numbers_in, panels, player, slider


def line(ax, height):
    if height < 0:
        raise ValueError("<b>too low</b>")
    ax.plot([height, height], label="level")
    ax.set(ylim=(0, 10 if height < 10 else 100))
    return f"<i>{height}</i>"


def pixels(view):
    return imread(io.BytesIO(view.picture.value))


@pytest.mark.parametrize("height", [7, 50], ids=["same axes", "new axes"])
def test_a_frame_is_the_same_however_it_was_reached(height):
    moved, fresh = (instrument(line, "t", height=slider("h", h, 0, 99)) for h in (2, height))
    before = pixels(moved)
    moved.controls["height"].value = height
    np.testing.assert_array_equal(pixels(moved), pixels(fresh))
    assert (pixels(moved) != before).any()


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


def test_the_numbers_in_a_figure():
    figure, (left, right) = panels("one", "two")
    left.plot([1, 2], [0.1 + 0.2, -1e-17], label="a")
    right.plot([5])
    rows = [["(a) one", "a", 1, 0.3], ["(a) one", "a", 2, 0], ["(b) two", "line 1", 0, 5]]
    assert numbers_in(figure).to_numpy().tolist() == rows
