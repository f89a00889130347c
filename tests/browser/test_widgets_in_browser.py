"""The viewer, the preparation and the sliders in Chromium, served and in JupyterLab.

A page takes seconds to start, so each test goes through several things that a person does.
"""

import re

IMPORTS = """
import numpy as np
import insarquake as iq
import insarquake_widgets as iw
from widget_displays import FAULT, scenes
"""
# The real fit is over before anyone could cancel it, so this one first waits to be stopped.
SLOW_FIRST_FIT = """
import time

class Sliders(iw.FaultSliders):
    stalled = False

    def fit(self, wait=None):
        def stall(progress):
            while progress("Still going", 1, 2):
                time.sleep(0.02)

        if self.stalled:
            return super().fit(wait)
        self.stalled = True
        return self.job.run(stall, print)
"""


def test_sliders_drag_cancel_and_fit(show):
    screen = show(IMPORTS + SLOW_FIRST_FIT, "Sliders(scenes(48)[0], FAULT)")
    model, strike = screen.image("model_0"), "model('strike').value"
    screen.changes(model, lambda: screen.slide("strike", -8))
    screen.wait(f"{strike} < 305 && Math.abs(model('strike_box').value - {strike}) < 0.01")
    screen.changes(strike, lambda: screen.click("Undo"))

    screen.changes(model, lambda: screen.draw("model_0", (0.5, 0.5), (0.56, 0.5)))
    screen.wait("model('lon').value > 46.02")

    screen.click("Fit from here")
    screen.page.get_by_text("Still going…").wait_for()
    screen.changes(model, lambda: screen.click("Fringes"))
    screen.click("Cancel")
    screen.page.get_by_text("Cancelled.").wait_for()
    screen.click("Fit from here")
    screen.wait("Math.abs(model('lon').value - 46) < 0.01")

    screen.type("depth", 0.5)
    screen.page.get_by_text("reached the ground surface").wait_for()
    screen.page.get_by_text("from the surface to").wait_for()
    assert screen.read("model('depth_box').value") > 1


def test_viewer_sharpens_and_preparation_draws(show):
    screen = show(
        IMPORTS
        + """
import panel as pn

ramp = np.linspace(0, 0.4, 4000, dtype=np.float32)
large = iq.Scene(
    los=np.broadcast_to(ramp, (4000, 4000)),
    grid=iq.Grid.from_bounds((45.5, 34, 46.5, 35), (4000, 4000)),
    simulated=True,
)
""",
        "pn.Column(iw.LosViewer([large] * 2, size=240), iw.DataPreparation(scenes(48)[0]))",
    )
    screen.page.mouse.move(*screen.place("los_0", 0.5, 0.5))
    screen.page.get_by_text(re.compile(r"^(19\.[7-9]|20\.[0-3])\d cm$")).wait_for()
    screen.page.get_by_text(re.compile(r"34\.(49|50)\d° N, (45\.99|46\.00)\d° E")).wait_for()

    # Nothing else changes on the page here, so this also shows that the images are pushed.
    side = "model('los_1_image').data.dw[0]"
    whole = screen.read(side)
    screen.zoom("los_0")
    screen.wait(f"{side} < {whole / 2} && model('los_1_image').data.image[0].length == 360 ** 2")

    screen.click("Draw a profile")
    screen.draw("los_1", (0.3, 0.5), (0.8, 0.5))
    screen.wait("model('profile_0').data.y.at(-1) > model('profile_0').data.y[0]")

    screen.wait("model('cells_image').data.image.length")
    cells = screen.image("cells")
    screen.changes(cells, lambda: screen.slide("count", -25))
    screen.click("Draw a mask")
    screen.draw("pixels", (0.2, 0.6), (0.4, 0.8))
    screen.wait("model('masks').data.xs.length == 1")
    screen.click("Freehand")
    screen.click("Draw the noise window")
    screen.wait("model('pixels').renderers.some((r) => r.data_source.tags[0] == 'outline')")
    screen.draw("pixels", (0.2, 0.05), (0.9, 0.05), (0.9, 0.25), (0.2, 0.25))
    screen.page.get_by_text("inside the green line").wait_for()
    assert screen.read("model('noise_window').data.xs[0].length") > 4


def test_the_ipywidget_links_both_ways(show_in_lab):
    screen = show_in_lab(
        IMPORTS
        + """
import ipywidgets

widget = iw.FaultSliders(scenes(48)[0], FAULT).ipywidget()
box = ipywidgets.FloatText(35, description="Plain dip")
ipywidgets.link((box, "value"), (widget, "dip"))
ipywidgets.VBox([box, widget])
"""
    )
    box = screen.page.get_by_label("Plain dip")
    box.fill("60")
    screen.changes(screen.image("model_0"), lambda: box.press("Enter"))
    screen.wait("model('dip').value == 60")
    screen.type("dip", 20)
    screen.wait("document.querySelector('.widget-text input').value == 20")
    screen.draw("model_0", (0.5, 0.5), (0.6, 0.5))
    screen.wait("model('lon').value > 46.02")
    screen.changes("model('model_0_image').data.dw[0]", lambda: screen.zoom("model_0"))


def test_two_visitors_share_nothing(show_served):
    first, second = (show_served(IMPORTS, "iw.FaultSliders(scenes(24)[0], FAULT)") for _ in "ab")
    first.changes(first.image("model_0"), lambda: first.type("rake", -90))
    second.changes(second.image("model_0"), lambda: second.type("slip", 1))
    assert (first.read("model('slip').value"), second.read("model('rake').value")) == (1.5, 100)


def test_a_mend_is_made_and_undone_from_the_page(show):
    screen = show(
        """
        import insarquake_widgets as iw
        from mistaken_tracks import NEAR, island_and_sign

        iw.DataCheck(iw.DataPreparation(island_and_sign(), count=80), NEAR)
        """
    )
    screen.page.get_by_role("button", name="Reverse the sign of Descending").click()
    screen.wait("model('check_state').text.includes('data.</b> 1 problem was repaired')")
    screen.wait("model('suspect_0').data.xs.length == 1")
    screen.click("Undo the mend")
    screen.wait("model('check_state').text.includes('1 problem was found')")
