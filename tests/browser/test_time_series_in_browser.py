SETUP = """
import insarquake as iq, insarquake_widgets as iw
from stack_series import EVENTS, motion, stack
series = stack(motion(sigma=0.002))
"""


def test_tapping_the_map_switching_a_term_and_sliding_tau(show_served):
    screen = show_served(SETUP, "iw.TimeSeriesExplorer(series, EVENTS, decay_after=EVENTS[0])")
    points, curve = (f"digest(model('{name}').data.y)" for name in ("acquisitions", "curve"))
    screen.changes(points, lambda: screen.tap("term_map", -8, 11))
    screen.changes(curve, lambda: screen.slide("tau", 80))
    screen.changes(screen.image("term_map"), lambda: screen.click("Afterslip"))


def test_sliding_the_number_of_later_acquisitions(show_served):
    fit = "iq.fit_steps(series, EVENTS, decay_after=EVENTS[0], tau=6)"
    screen = show_served(SETUP, f"iw.LaterAcquisitions(series, {fit}, 2)")
    screen.changes(screen.image("step"), lambda: screen.slide("later", 100))
    screen.wait("model('now').data.x[0] > 5")
