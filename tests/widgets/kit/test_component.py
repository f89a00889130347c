"""The foundation: displays, errors, latest-value-wins, long jobs, the store and ipywidgets."""

import asyncio
import re
import threading
from types import SimpleNamespace

import ipywidgets
import panel as pn
import param
import pytest
from bokeh.document import Document
from widget_displays import FAULT, Display, scenes

import insarquake as iq
from insarquake._progress import report
from insarquake_widgets import Store
from insarquake_widgets._kit import controls, style
from insarquake_widgets._kit.component import Component


class Gauge(Component):
    depth = param.Number(2000.0, bounds=(0, 9000), label="Depth", doc="How far down.")
    result = param.Parameter()

    def __init__(self, **params):
        super().__init__(**params)
        self.drawn, self.work = [], lambda progress: 42

    def start(self, wait=None):
        return self.job.run(self.work, lambda found: self.param.update(result=found), wait=wait)

    def _build(self, view):
        view.rebuild_on(self.store, "data")
        view.follow(lambda: self.drawn.append(self.depth), self, "depth")
        return style.column(
            controls.slider(view, self, "depth", 0, 5, 0.1, unit="km"),
            controls.button(view, "Start", "Begin.", self.start),
        )


def endless(started, stopped):
    def work(progress):
        try:
            for done in range(3000):
                report(progress, "Counting", done, 3000)
                started.set()
                threading.Event().wait(0.01)
        finally:
            stopped.set()

    return work


def test_two_displays_follow_each_other_in_their_own_unit():
    gauge = Gauge()
    first, second = Display(gauge), Display(gauge)
    first["depth"].value = 3.5
    assert (gauge.depth, second["depth"].value, second["depth_box"].value) == (3500, 3.5, 3.5)


def test_one_layout_shown_twice_gets_models_of_its_own():
    layout = pn.Row(Gauge())
    assert Display(layout)["depth"] is not Display(layout)["depth"]


def test_a_closed_display_is_no_longer_drawn():
    gauge = Gauge()
    Display(gauge).close()
    gauge.depth = 1.0
    assert gauge.drawn == [2000]


def test_a_typed_value_stretches_the_slider_and_stops_at_the_bound():
    gauge = Gauge()
    page = Display(gauge)
    page["depth_box"].value = 70
    assert (gauge.depth, page["depth_box"].value, page["depth"].end) == (9000, 9, 9)
    page["depth_box"].value = None
    assert (gauge.error, page["depth_box"].value) == ("Depth needs a number.", 9)


def test_only_the_latest_of_many_values_is_drawn():
    async def drag():
        gauge = Gauge()
        Display(gauge)
        for depth in (1.0, 2.0, 3.0):
            gauge.depth = depth
        await asyncio.sleep(0)
        return gauge.drawn

    assert asyncio.run(drag()) == [2000, 3]


def test_a_script_gets_results_and_errors_directly():
    gauge = Gauge()
    assert gauge.start() == gauge.result == 42
    gauge.work = lambda progress: FAULT.replace(dip=100)
    with pytest.raises(iq.InputError, match="Dip is 100"):
        gauge.start()
    assert not gauge.job.running


@pytest.mark.parametrize("kind", [iq.InputError, ZeroDivisionError])
def test_an_error_on_the_page_is_shown_as_text_and_the_widget_lives(kind):
    def fail(progress):
        raise kind("<img src=x>.tif is empty")

    gauge = Gauge()
    page, gauge.work = Display(gauge), fail
    page.click("Start")
    gauge.job.wait()
    assert "&lt;img src=x&gt;.tif is empty" in page["message"].text and page["message"].visible
    gauge.work = lambda progress: 7
    page.click("Start")
    gauge.job.wait()
    assert gauge.result == 7 and not page["message"].visible


def test_cancel_stops_the_work_and_keeps_the_old_result():
    gauge, started, stopped = Gauge(result=1), threading.Event(), threading.Event()
    page, gauge.work = Display(gauge), endless(started, stopped)
    page.click("Start")
    assert started.wait(20) and gauge.job.running
    assert "Counting" in page["progress"].text
    page.click("Cancel")
    assert stopped.wait(20)
    assert (gauge.result, gauge.job.running, gauge.notice) == (1, False, "Cancelled.")


def test_new_work_replaces_work_under_way():
    gauge, started, stopped = Gauge(), threading.Event(), threading.Event()
    gauge.work = endless(started, stopped)
    gauge.start(wait=False)
    assert started.wait(20)
    gauge.work = lambda progress: "latest"
    gauge.start(wait=False)
    gauge.job.wait()
    assert gauge.result == "latest" and stopped.is_set()


def test_the_ipywidget_links_both_ways():
    gauge, slider = Gauge(), ipywidgets.FloatSlider(value=500, max=9000)
    ipywidgets.link((slider, "value"), (gauge.ipywidget(), "depth"))
    assert gauge.depth == 500
    gauge.depth = 800.0
    assert slider.value == 800


def test_new_data_clear_the_old_results_but_not_those_set_with_them():
    first, second = scenes(24)
    store = Store(first, points=first.to_points(), faults=FAULT, slip=object())
    assert store.observations == store.points and store.faults == (FAULT,)
    store.data = second
    assert (store.points, store.slip, store.observations) == ((), None, (second,))
    store.param.update(data=first, points=first.to_points())
    assert len(store.points) == 1


def test_a_file_name_in_place_of_data_names_the_remedy():
    with pytest.raises(iq.InputError, match=r"insarquake\.read"):
        Store("track.tif")


def test_changes_wait_for_a_notebook_to_connect_and_keep_their_order():
    sent = []
    comm = SimpleNamespace(_comm=None, send=lambda data=None, **_: sent.append(data))

    async def run_all():
        gauge, document = Gauge(), Document()
        document.add_root(pn.panel(gauge).get_root(document, comm))
        for notice in ("first", "second", "last"):
            gauge.notice = notice
            await asyncio.sleep(0.15)
        assert not sent
        comm._comm = "open"
        async with asyncio.timeout(30):
            while not sent:
                await asyncio.sleep(0.05)
        await asyncio.sleep(0.3)

    asyncio.run(run_all())
    assert re.findall(r">(first|second|last)<", " ".join(sent)) == ["first", "second", "last"]


def test_an_error_without_a_message_is_shown_by_its_name():
    def work(progress):
        raise MemoryError

    gauge = Gauge()
    gauge.work = work
    gauge.start(wait=False)
    gauge.job.wait()
    assert gauge.error == "That did not work: MemoryError"
