import subprocess
import sys
from base64 import b64decode
from io import BytesIO

import matplotlib
import pytest
from matplotlib.image import imread

from cdetools.course.figures import figure, picture
from cdetools.errors import InputError


def plot():
    fig, ax = figure("$k$ [GeV]", "integrand", xscale="log")
    for slope in range(6):
        ax.plot([1, 100], [0, slope])
    return fig


def test_no_curve_is_told_by_colour_alone():
    fig = plot()
    for line in fig.axes[0].lines:
        line.set(color="black", ydata=[0, 0], visible=False)
    looks = set()
    for line in fig.axes[0].lines:
        line.set_visible(True)
        looks.add(picture(fig)["image/png"])
        line.set_visible(False)
    assert len(looks) == 6


def test_the_picture_is_small_repeatable_and_opaque_whatever_the_style():
    assert picture(plot()) == picture(plot())
    with matplotlib.rc_context({"figure.facecolor": "none", "axes.facecolor": "none"}):
        png = b64decode(picture(plot())["image/png"])
    pixels = imread(BytesIO(png))
    assert len(png) < 80_000
    assert (pixels[..., 3] == 1).all() and (pixels[0, 0] == 1).all()


def test_panels_are_labelled_inside_the_figure():
    fig, axes = figure("$w$", ["vector", "axial"], ylim=(-0.01, 0.01))
    picture(fig)
    assert [(ax.get_xlabel(), ax.get_ylabel()) for ax in axes] == [("$w$", "vector"), ("$w$", "axial")]
    for ax in axes:
        assert all(fig.bbox.contains(*corner) for corner in ax.get_tightbbox().corners())


@pytest.mark.parametrize("labels", [("", "y"), ("x", None), (1, 2), ([], "y"), (["a", "b"], ["c", "d", "e"])])
def test_axes_must_be_labelled(labels):
    with pytest.raises(InputError, match=r"[Ll]abel"):
        figure(*labels)


def test_nothing_global_changes():
    script = """
import sys, cdetools
assert not {"matplotlib", "ipywidgets"} & set(sys.modules)
import matplotlib
before = repr(dict.items(matplotlib.rcParams))
from cdetools.course.figures import figure, picture
picture(figure("x", "y")[0])
assert repr(dict.items(matplotlib.rcParams)) == before and "matplotlib.pyplot" not in sys.modules
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
