"""The displacement viewer, the line-of-sight sum and the trade-off explorer in Chromium."""

PAGE = """
import panel as pn
import insarquake as iq
import insarquake_widgets as iw
from sampled_faults import candidate
from widget_displays import FAULT, scenes

tracks = scenes(32)
along = iq.simulate(FAULT, tracks[0].grid, (0, 1, 0), kind="azimuth", name="Offsets")
pn.Column(
    iw.TradeOffExplorer(candidate(), quantities=["dip", "width_m"]),
    iw.DisplacementViewer([*tracks, along], noise=[0.005, 0.005, 0.1], size=150),
    iw.LosComponents(FAULT, size=120),
    sizing_mode="stretch_width",
)
"""


def test_brushing_switching_and_sliding(show_served):
    screen = show_served(PAGE)
    drawn = "model('brushed_faults').data"
    screen.drag("corner", (0.05, 0.52), (0.45, 0.65))
    screen.wait(f"{drawn}.east.length > 5")
    widths = screen.read(
        f"{drawn}.across.map(([a, b], i) => "
        f"Math.hypot(b - a, {drawn}.depth[i][1] - {drawn}.depth[i][0]))"
    )
    assert min(widths) > 10.5
    screen.tap("corner", 0.5, 0.5)
    screen.wait(f"{drawn}.east.length == 0")

    screen.changes(screen.image("north_error"), lambda: screen.click("Offsets"))
    screen.page.get_by_text("assumed to be zero, everywhere").wait_for()
    screen.click("Ascending")
    screen.page.get_by_text("at least two scenes").wait_for()
    screen.wait("model('used').active.length == 2")

    screen.changes(screen.image("ascending_sum"), lambda: screen.type("ascending_incidence", 0))
    screen.page.get_by_text("1.00 × up").wait_for()
