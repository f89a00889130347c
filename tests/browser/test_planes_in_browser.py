"""The swarm and the comparison of planes, on a served page."""

SETUP = """
import insarquake as iq, insarquake_widgets as iw
fault = iq.Fault(lon=46, lat=34, depth=8e3, strike=320, dip=35, rake=100, slip=1, length=16e3,
                 width=10e3)
grid = iq.Grid.from_bounds((45.7, 33.75, 46.3, 34.25), (40, 40))
noise, looks = iq.Noise(sill=1e-5, range=4e3), [iq.look_vector(h, 39) for h in (350, 190)]
def points(seed):
    scenes = [iq.simulate(fault, grid, look, noise, seed=[seed, k]) for k, look in enumerate(looks)]
    return [iq.concentric(s, (46, 34), spacing=5e3, noise=noise, average=False) for s in scenes]
"""


def test_the_swarm_appears_before_the_search_ends(show_served):
    screen = show_served(SETUP + "iw.JointSearch(points(0), fault, patches=24)")
    # The page keeps the count, because the search can end before a test looks.
    screen.read("""() => {
        const trials = model('swarm_trials_1')
        window.counts = []
        trials.properties.data.change.connect(() => counts.push(trials.data.x.length))
    }""")
    screen.click("Run")
    screen.wait("model('joint_figures').text.includes('Peak slip')")
    counts = screen.read("counts")
    assert any(0 < count < counts[-1] for count in counts)
    assert screen.read("model('marginal_bars_1').data.top.length") > 0


def test_the_atmosphere_switch_redraws_the_residuals(show_served):
    widget = "iw.WhichPlane(points(0), [fault, fault.auxiliary()], uncorrected=points(1))"
    screen = show_served(SETUP + widget)
    screen.wait("model('verdict').text.includes('favour plane 1')")
    screen.changes(screen.image("plane_left"), lambda: screen.click("Uncorrected"))
    assert "Simulated" in screen.read("model('provenance').text")
