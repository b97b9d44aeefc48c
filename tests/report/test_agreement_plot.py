import math

import numpy as np
import pytest

from permref.report import Report
from permref.report.plot_data import Agreement, AgreementSeries
from permref.report.plots import galleries

ALIKE = AgreementSeries("tied data, $\\frac$", [0.04, 0.25], [0.09, 0.25], departs=False)
WILD = AgreementSeries("m = 19", [0.25] * 6, [0, 1.21, -0.01, 50, -math.inf, math.nan], True)


def test_every_p_value_has_a_place_and_departures_are_filled():
    (gallery,) = galleries([Agreement("Welch's t", True, [ALIKE, WILD])])
    (axes,) = gallery.plots[0].figure.axes
    alike, wild, diagonal = axes.lines
    np.testing.assert_allclose(alike.get_xydata(), [[0.2, 0.3], [0.5, 0.5]])
    np.testing.assert_allclose(wild.get_ydata()[:3], [0, 1.1, -0.1])
    assert diagonal.get_xydata().tolist() == [[0, 0], [1, 1]]
    low, high = axes.get_ylim()
    assert all(low < y < high for y in wild.get_ydata()[:5])
    assert (alike.get_markerfacecolor(), wild.get_markerfacecolor()) == ("none", "black")


@pytest.mark.parametrize("fits", [True, False])
def test_the_name_of_the_reference_stays_text(fits):
    plot = Agreement('<b>"$\\frac$', fits, [ALIKE])
    page = Report(command="audit", subject="f", summary="", plots=[plot]).to_html()
    assert ("<b>" in page, page.count("&lt;b&gt;&#34;$\\frac$")) == (False, 2)
    assert ("No reference test fits" in page) != fits


def test_no_points_make_no_plot():
    assert not list(galleries([Agreement("ks", False, [AgreementSeries("m = 19", [], [], False)])]))
