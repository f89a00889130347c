import pytest
from bench_work import curve


@pytest.fixture(scope="module")
def opening(tmp_path_factory):
    """The first lines of a page that shows a curve which is solved already."""
    curve().save(path := tmp_path_factory.mktemp("curve") / "curve.nc")
    return f"import insarquake as iq, insarquake_widgets as iw\ncurve = iq.load({str(path)!r})\n"


def test_a_tap_on_the_l_curve_changes_the_slip_and_a_drag_turns_the_block(show, opening):
    screen = show(
        opening,
        """
        import panel as pn
        picker = iw.LCurvePicker(curve)
        pn.Column(picker, iw.SlipViewer(picker, beside="3d", azimuth=100))
        """,
    )
    last = len(curve()) - 1
    peak = curve().result(last).model.peak_slip
    assert peak < 0.9 * curve().result().model.peak_slip
    screen.changes(
        screen.image("picked_fit_0"),
        lambda: screen.tap("l_curve", curve().misfit[last], curve().roughness[last]),
    )
    for name in ("picked_patches", "slip_patches", "slip_block_patches"):
        screen.wait(f"Math.abs(Math.max(...model('{name}').data.value) - {peak}) < 1e-5")

    # The page's own projection, in mid-drag, is the one that Python then sends.
    lid = "model('slip_block_lid').data"
    corners = f"[...{lid}.xs[0], ...{lid}.ys[0]]"
    x, y = screen.place("slip_block", 0.5, 0.5)
    screen.page.mouse.move(x, y)
    screen.page.mouse.down()
    screen.changes(corners, lambda: screen.page.mouse.move(x + 80, y + 30, steps=3))
    turned = screen.read(corners)
    # Every picture after the release is kept, because one with half the turn would only flash by.
    screen.read(f"""() => {{
        window.pictures = []
        model('slip_block_lid').properties.data.change.connect(() => pictures.push({corners}))
    }}""")
    screen.page.mouse.up()
    screen.wait("model('azimuth_box').value == 148 && model('elevation_box').value == 40")
    screen.wait(f"{corners}.every((v) => Math.abs(1000 * v - Math.round(1000 * v)) < 1e-6)")
    pictures = screen.read("pictures")
    assert pictures == [pytest.approx(turned, abs=0.01)] * max(len(pictures), 1)


def test_a_search_can_be_cancelled_and_run_again(show, opening):
    screen = show(opening, "iw.GeometrySearch(curve.data, (46.05, 34.5), starts=512)")
    screen.click("Run")
    screen.click("Cancel")
    screen.wait("model('message').text.includes('Cancelled')")
    assert screen.read("model('candidate_0') == null")
    screen.type("starts", 6)
    screen.click("Run")
    screen.wait("model('candidate_0').text.includes('chosen')")
