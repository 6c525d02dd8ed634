import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread
from presentation import made_up

from rddp.presentation.plots.distributions import plot_evaluations
from rddp.presentation.plots.examples import plot_envelope, plot_estimates
from rddp.presentation.plots.scales import fit_x_scale
from rddp.presentation.plots.sensitivity import plot_sweep
from rddp.presentation.plots.week import plot_week
from rddp.results.sensitivity import split_sweeps
from rddp.results.week import median_week

# Matplotlib warns when a layout collapses or a glyph is missing.
pytestmark = pytest.mark.filterwarnings("error::UserWarning")
BODY = np.linspace(1, 3, 50)
WIND = made_up.source("wind", label=made_up.HOSTILE * 3, currency="$")


def distributions(paths):
    scores = {"DDP": np.append(BODY, -80), "RDDP": np.append(BODY, 2)}
    plot_evaluations(paths, [made_up.evaluation("wind", scores, label=WIND.label)] * 3)


def week(paths):
    rows = {method: made_up.simulation("wind", method, 3, "set") for method in ("DDP", "RDDP")}
    plot_week(paths, WIND, median_week(made_up.wind_days(3), rows))


def sweep(name):
    sources = [made_up.source("index", label=made_up.HOSTILE)]
    return lambda paths: plot_sweep(
        paths, name, split_sweeps(made_up.sensitivity(sources, episodes=5), sources)
    )


PLOTS = {
    "estimates": lambda paths: plot_estimates(paths, made_up.estimates(5), ["silverman"]),
    "distributions": distributions,
    "week": week,
    "gamma": sweep("gamma"),
    "recent": sweep("recent"),
    "sweep not run": sweep("storage"),
}


@pytest.mark.parametrize("name", PLOTS)
def test_figures_keep_clear_of_the_edges(tmp_path, name):
    PLOTS[name]([tmp_path / "figure.png"])
    ink = imread(tmp_path / "figure.png")[..., :3].min(axis=-1) < 0.9
    assert ink.any()
    assert not ink[[0, -1]].any()
    assert not ink[:, [0, -1]].any()


def test_pdfs_are_the_same_each_time(tmp_path):
    for name in ("a.pdf", "b.pdf"):
        plot_envelope([tmp_path / name], made_up.envelope())
    content = (tmp_path / "a.pdf").read_bytes()
    assert content == (tmp_path / "b.pdf").read_bytes()
    assert b"CreationDate" not in content


@pytest.mark.parametrize(
    ("values", "scale"),
    [
        (BODY, "linear"),
        (np.zeros(5), "linear"),
        (np.append(BODY, 500), "log"),
        (np.append(BODY, -500), "asinh"),
    ],
)
def test_heavy_tails_bend_the_axis_and_the_label_says_so(values, scale):
    axes = Figure().subplots()
    remark = fit_x_scale(axes, values)
    assert axes.get_xscale() == scale
    assert remark == "" if scale == "linear" else scale in remark
