import io

import numpy as np
import pytest
from matplotlib.figure import Figure

import hkcore as hk


def draw(run, **options):
    return run.plot(Figure().add_subplot(), **options)


def png(run):
    file = io.BytesIO()
    draw(run).figure.savefig(file, format="png")
    return file.getvalue()


def test_each_trajectory_is_drawn_with_the_placements():
    run = hk.simulate([0.5, 0], 0.1, controller=hk.Placements([0.1, None, "3/5"], theta=2))
    ax = draw(run, title=r"$\nonsense$")
    lines = [segment[:, 1] for segment in ax.collections[0].get_segments()]
    np.testing.assert_allclose(lines, run.opinions.T[::-1])
    stars, target = ax.lines
    assert stars.get_xydata().tolist() == [[0, 0.1], [2, 0.6]]
    assert target.get_xydata().tolist() == [[0, 2], [run.steps, 2]]  # not under a size's label
    ax.figure.draw_without_rendering()  # the title is text, not TeX


def test_the_axes_fit_the_trajectories():
    run = hk.simulate(np.linspace(3, 8, 30), 1)
    ax = draw(run)
    assert ax.get_ylim() == pytest.approx((3, 8), abs=0.3)
    assert ax.get_xlim() == pytest.approx((0, run.steps), abs=0.3)


def test_a_line_shows_how_many_agents_it_carries():
    x = [0] * 60 + [0.7] * 2 + [1.4] * 38
    ax = draw(hk.simulate(x, 1, max_steps=3))
    lower, bridge, upper = ax.collections[0].get_linewidths()
    assert lower > upper > 2 * bridge


def test_the_sizes_in_a_picture_are_those_of_the_summary():
    x = [0] * 60 + [0.7] * 2 + [1.4] * 38
    assert [text.get_text() for text in draw(hk.simulate(x, 0.5)).texts] == ["60", "2", "38"]
    three_lines_in_one_chain = hk.simulate(x, 1, max_steps=3)
    two_clusters_on_one_line = hk.simulate([0, 0, 0.01, 5], 0.001)
    assert not draw(three_lines_in_one_chain).texts and not draw(two_clusters_on_one_line).texts


def test_a_merged_line_takes_the_mean_colour_of_its_agents():
    lines = draw(hk.simulate([0, 1, 2, 5, 6, 7], 2, controller=hk.Placements([None] * 2)))
    by_start = dict(
        zip(
            (tuple(s[0]) for s in lines.collections[0].get_segments()),
            map(tuple, lines.collections[0].get_colors()),
            strict=True,
        )
    )
    assert by_start[1, 1] == by_start[0, 1] != by_start[0, 2]


@pytest.mark.parametrize("rule", [hk.Classic(), hk.Weighted("gaussian")], ids=repr)
def test_the_picture_does_not_hang_on_the_last_bit(rule):
    x = np.linspace(0, 1, 41)
    nudged = x + np.random.default_rng(0).integers(-1, 2, 41) * np.spacing(x)
    assert png(hk.simulate(x, 0.21, rule)) == png(hk.simulate(nudged, 0.21, rule))


def test_a_large_run_makes_a_light_picture_that_loses_no_cluster():
    run = hk.simulate(np.random.default_rng(1).random(10**6), 0.05)  # a tiny group bridges two
    segments = draw(run).collections[0].get_segments()
    points = np.concatenate(segments)
    assert len(points) < 20_000
    for t in (20, run.steps):
        drawn = np.unique(points[points[:, 0] == t, 1])
        np.testing.assert_allclose(drawn, np.unique(run.at(t)), atol=1e-9)


def test_vectors_are_paths_in_the_plane():
    run = hk.simulate([[0, 0], [3, 4], [30, 0]], 5)
    ax = draw(run)
    paths = [segment.tolist() for segment in ax.collections[0].get_segments()]
    assert [[0, 0], [1.5, 2]] in paths and [[3, 4], [1.5, 2]] in paths
    assert ax.collections[1].get_offsets().tolist() == [[1.5, 2], [30, 0]]


def test_a_run_of_no_steps_shows_its_agents():
    assert draw(hk.simulate([2, 7], 1)).collections[1].get_offsets().tolist() == [[0, 2], [0, 7]]
