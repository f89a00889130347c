"""What a person does while the page is being redrawn, or work is under way, is not lost."""

import asyncio

import pytest
from bench_work import curve, finish, points
from quakes import THRUST
from sampled_faults import candidate
from small_quakes import ring_points
from widget_displays import Display, scenes

import insarquake as iq
import insarquake_widgets as iw
from insarquake_widgets._kit.host import answering_page
from insarquake_widgets.apps._playground import Playground
from insarquake_widgets.apps._workbench import Workbench


def test_quick_clicks_on_the_quantities_all_count():
    explorer = iw.TradeOffExplorer(candidate(), quantities=["dip"])
    page = Display(explorer)
    switches, corner = page["quantities_0"], page["corner"]
    switches.active = [0, 1]
    # Bokeh drops what the page says of a model that has left the document.
    assert page["quantities_0"] is switches and page["corner"] is not corner
    switches.active = [0, 1, 2]
    assert explorer.quantities == ["dip", "slip_m", "width_m"]
    explorer.quantities = ["width_m"]
    assert switches.active == [2] and not explorer.error


@pytest.mark.parametrize(
    ("make", "change", "kept", "renewed"),
    [
        (
            lambda: iw.CorrectionViewer(scenes(32)),
            lambda viewer: viewer.param.update(dataset=1),
            ["dataset", "wrapped", "remove_ramp"],
            "correction_after",
        ),
        (
            lambda: iw.LCurvePicker(curve()),
            lambda picker: picker.store.param.update(l_curve=iq.l_curve(points(), curve().mesh)),
            ["Solve", "patches_box"],
            "l_curve",
        ),
    ],
    ids=["corrections", "picker"],
)
def test_controls_outlive_the_plots_that_they_replace(make, change, kept, renewed):
    widget = make()
    page = Display(widget)
    before = {name: page[name] for name in [*kept, renewed]}
    change(widget)
    assert [name for name, model in before.items() if page[name] is model] == kept
    assert not widget.error


def test_the_controls_of_the_playground_outlive_a_change_of_mode():
    page = Display(Playground())
    tabs, preset = page["mode"], page["Normal"]
    tabs.active = 1
    assert page["mode"] is tabs and page["Normal"] is preset and page.image("mystery_0").any()


def test_the_form_of_a_search_outlives_its_result():
    search = iw.GeometrySearch(points(), (46, 34.5), starts=1)
    page = Display(search)
    box, figure = page["dip_low_box"], page["search_map"]
    search.run()
    assert page["dip_low_box"] is box and page["search_map"] is figure
    assert page["candidate_0"].text


def test_planes_that_are_compared_after_the_redraw_are_shown():
    async def replace_the_data():
        data = ring_points(spacing=5000)
        widget = iw.WhichPlane(data, [THRUST, THRUST.auxiliary()], simulations=20)
        page = Display(widget)
        with widget.job._one_at_a_time:
            with answering_page():
                widget.store.data = data[:1]
            await asyncio.sleep(0)
            assert "no planes to compare" in page.text
        widget.job.wait()
        return page

    assert "no planes to compare" not in asyncio.run(replace_the_data()).text


@pytest.mark.parametrize(
    ("interrupt", "expected"),
    [
        (lambda step: step.add("host/c.tif"), "abc"),
        (lambda step: step.read_again(), "ab"),
        (lambda step: step.remove("host/a.tif"), "b"),
        (lambda step: (step.job.cancel(), step.add("host/c.tif")), "ac"),
    ],
    ids=["add", "read again", "remove", "cancel"],
)
def test_a_file_that_is_being_read_is_dropped_only_by_cancel(tmp_path, interrupt, expected):
    for name in "abc":
        iq.write(scenes(32)[0], tmp_path / f"{name}.tif")
    bench = Workbench(tmp_path)
    bench.data.add("host/a.tif")
    with answering_page():
        bench.data.add("host/b.tif")
        interrupt(bench.data)
    finish(bench)
    assert [source.file for source in bench.data.sources] == [f"host/{n}.tif" for n in expected]
