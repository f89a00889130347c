"""Changes and gestures that come at an awkward moment."""

# Adds a row to a source again and again, from before the page connects until it has loaded.
COUNTER = """
import panel as pn
import param

from insarquake_widgets._kit import models, style
from insarquake_widgets._kit.component import Component
from insarquake_widgets._kit.host import Host

class Counter(Component):
    count = param.Integer(0)

    def _build(self, view):
        rows, host = models.ColumnDataSource({"x": []}, name="rows"), Host()
        plot, total = style.plot(200, 200), style.markup(name="total")
        plot.scatter("x", "x", source=rows)

        def draw():
            rows.stream({"x": [self.count]})
            if pn.state.loaded:
                total.text = str(len(rows.data["x"]))
            else:
                host.post(lambda: self.param.update(count=self.count + 1), 0.01)

        view.follow(draw, self, "count")
        return style.column(plot, total)

Counter()
"""
# The answer to a click is queued behind an earlier message, whose sending ends at that instant.
QUEUED = """
import asyncio

import panel as pn
import param
from panel.io.document import _WRITE_BLOCK

from insarquake_widgets._kit import controls, style
from insarquake_widgets._kit.component import Component

class Queued(Component):
    count = param.Integer(0)

    def _build(self, view):
        total, page = style.markup(name="total"), pn.state.curdoc

        def draw():
            total.text = str(self.count)
            if self.count:
                _WRITE_BLOCK[page] = True
                asyncio.get_running_loop().call_soon(_WRITE_BLOCK.pop, page)

        view.follow(draw, self, "count")
        add = controls.button(view, "Add", "", lambda: self.param.update(count=self.count + 1))
        pn.state.onload(lambda: setattr(self, "notice", "Loaded"))
        return style.column(add, total)

Queued()
"""
SLIDERS = """
import insarquake_widgets as iw
from widget_displays import FAULT, scenes

iw.FaultSliders(scenes(24)[0], FAULT)
"""


def test_what_is_drawn_while_the_page_loads_reaches_it(show_served):
    screen = show_served(COUNTER)
    screen.wait("model('total').text")
    assert screen.read("model('rows').data.x.length") == int(screen.read("model('total').text"))


def test_a_change_that_waited_for_the_socket_reaches_the_page(show_served):
    screen = show_served(QUEUED)
    screen.page.get_by_text("Loaded").wait_for()
    screen.click("Add")
    screen.wait("model('total').text == '1'")


def test_the_progress_bar_goes_when_a_run_returns_though_the_cell_goes_on(show_in_lab):
    show_in_lab(
        """
        import time
        import insarquake_widgets as iw

        widget = iw.LosViewer()
        shown = widget.__panel__()
        shown
        """,
        """
        (display,) = shown._displays.values()
        bar = display.card.select_one({"name": "working"})

        def work(progress):
            time.sleep(0.3)
            progress("Working", 1, 2)
            assert bar.visible

        widget.job.run(work, lambda _: None)
        assert not bar.visible, "The bar stayed."
        """,
    )


def test_a_drag_may_begin_with_a_pause(show_served):
    screen = show_served(SLIDERS)
    screen.wait("model('model_0').styles.cursor == 'move'")
    mouse = screen.page.mouse
    mouse.move(*screen.place("model_0", 0.5, 0.5))
    mouse.down()
    screen.page.wait_for_timeout(700)
    mouse.move(*screen.place("model_0", 0.6, 0.5), steps=5)
    mouse.up()
    screen.wait("model('lon').value > 46.02")
