import dataclasses

import numpy as np
import pytest
from bokeh.events import SelectionGeometry, Tap
from sampled_faults import candidate
from widget_displays import FAULT, Display

import insarquake as iq
import insarquake_widgets as iw


def drag(page, x0, x1, y0, y1):
    box = {"type": "rect", "x0": x0, "x1": x1, "y0": y0, "y1": y1}
    page["corner"]._trigger_event(SelectionGeometry(page["corner"], geometry=box))


def test_a_box_chooses_the_dots_inside_it_and_draws_their_faults():
    explorer = iw.TradeOffExplorer(candidate(), quantities=["dip", "width_m"])
    page = Display(explorer)
    assert explorer.selected.all() and not page["brushed_faults"].data["east"]
    x, y = (page["all_dots"].data[axis] for axis in "xy")
    drag(page, 0.6, 0.9, 0.9, 0.7)
    inside = (x > 0.6) & (x < 0.9) & (y > 0.7) & (y < 0.9)
    assert 5 < inside.sum() < 60 and np.array_equal(explorer.selected, inside)
    faults = explorer.selected_faults()
    assert all(fault.width > 10.5e3 and fault.dip > FAULT.dip - 1 for fault in faults)
    drawn = page["brushed_faults"].data
    across, down = (np.diff(drawn[name]).ravel() for name in ("across", "depth"))
    assert 1000 * np.hypot(across, down) == pytest.approx([f.width for f in faults], rel=1e-3)
    assert np.degrees(np.arctan2(down, across)) == pytest.approx([f.dip for f in faults], abs=0.05)
    assert f"{inside.sum()} of 400" in page.text and "Simulated" in page.text
    page["corner"]._trigger_event(Tap(page["corner"], x=0.5, y=0.5))
    assert explorer.selected.all() and not page["brushed_faults"].data["east"]


def test_a_histogram_brushes_one_quantity_and_the_brush_outlives_a_change_of_plot():
    explorer = iw.TradeOffExplorer(candidate(), quantities=["dip", "width_m"])
    page = Display(explorer)
    drag(page, 1.5, 2.4, 0.2, 0.3)
    assert list(explorer.brush) == ["width_m"]
    assert explorer.brush["width_m"][0] == pytest.approx(10e3, rel=0.01)
    assert page["quantities_0"].labels == ["Dip", "Slip", "Width"]
    page["quantities_0"].active = [1]
    assert explorer.quantities == ["slip_m"] and page["brushed_faults"].data["east"]
    page["quantities_0"].active = []
    assert "at least one" in explorer.error and page["quantities_0"].active == [1]


def test_only_the_real_trade_off_is_marked():
    page = Display(iw.TradeOffExplorer(iq.GeometryResult(candidates=(candidate(),))))
    assert page["correlations"].data["text"] == ["−0.99"]


def test_an_empty_brush_shows_no_faults():
    page = Display(iw.TradeOffExplorer(candidate(), brush={"dip": (80, 90)}))
    assert "0 of 400" in page.text and not page["brushed_faults"].data["east"]


def test_two_faults_are_brushed_together():
    one, other = candidate(), FAULT.replace(lon=46.3)
    second = {f"{name}_2": draws[::-1] for name, draws in one.samples.items()}
    second["lon_2"] = second["lon_2"] + 0.3
    both = dataclasses.replace(one, faults=(FAULT, other), samples=one.samples | second)
    explorer = iw.TradeOffExplorer(both, brush={"width_m_2": (11.8e3, 12e3)})
    faults = explorer.selected_faults(1)
    assert faults and all(f.width >= 11.8e3 and f.lon == pytest.approx(46.3) for f in faults)
    assert len(Display(explorer)["brushed_faults"].data["east"]) == 2 * len(faults)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"quantities": ["widht_m"]}, "width_m"),
        ({"brush": {"dip": 3}}, "ranges"),
        ({"brush": {"dip": (40, 30)}}, "ranges"),
        ({"brush": {"strike": (0, 1)}}, "varies"),
        ({"candidate": FAULT}, "no sampled faults"),
    ],
)
def test_bad_settings_change_nothing(change, message):
    explorer = iw.TradeOffExplorer(candidate(), brush={"dip": (30, 35)})
    before = explorer.selected
    with pytest.raises(iq.InputError, match=message):
        explorer.param.update(change)
    assert np.array_equal(explorer.selected, before)


def test_it_follows_the_search_of_a_store():
    store = iw.Store()
    explorer = iw.TradeOffExplorer(store)
    page = Display(explorer)
    assert "no sampled faults" in page.text
    store.geometry = iq.GeometryResult(candidates=(candidate(),))
    explorer.ipywidget().brush = {"dip": (30, 35)}
    assert page["brushed_faults"].data["east"]
    store.geometry = None
    assert explorer.brush is None and "no sampled faults" in page.text
