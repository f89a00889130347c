import numpy as np
import pytest
from widget_displays import Display

import insarquake as iq
from insarquake_widgets.apps._playground import Playground
from insarquake_widgets.apps._playground_exercise import kagan_angle, mystery, quake, score


def total(guess, answer):
    return sum(mark.points for mark in score(guess, answer))


@pytest.mark.parametrize(
    ("first", "second", "angle"),
    [
        ((0, 90, 0), (30, 90, 0), 30),
        ((0, 45, 90), (0, 45, -90), 90),
        ((10, 40, 70), (10, 40, 95), 25),
        ((10, 40, 70), iq.auxiliary_plane(10, 40, 70), 0),
        ((0, 90, 0), (180, 90, 0), 0),
    ],
)
def test_the_angle_between_mechanisms(first, second, angle):
    assert kagan_angle(quake(*first, 0, 6), quake(*second, 0, 6)) == pytest.approx(angle, abs=1e-4)


@pytest.mark.parametrize("seed", range(6))
def test_the_score_falls_with_the_error(seed):
    answer = mystery(np.random.default_rng(seed))
    angles = answer.strike, answer.dip, answer.rake

    def off(by):
        return quake(
            *angles[:2], angles[2] + 15 * by, answer.top_depth + 1e3 * by, answer.mw + by / 10
        )

    assert 100 == total(off(0), answer) > total(off(1), answer) > total(off(3), answer)
    assert [mark.advice[:7] for mark in score(off(3), answer)][1:] == ["Shallow", "Smaller"]
    flipped = quake(*iq.auxiliary_plane(*angles), answer.top_depth, answer.mw)
    assert "other nodal plane" in score(flipped, answer)[0].advice


def test_uplift_is_towards_the_satellite_and_the_magnitude_is_as_set():
    playground = Playground(seed=0)
    playground.param.update(wrapped=False, incidence=0, magnitude=6.4)
    page = Display(playground)
    assert playground.fault.mw == pytest.approx(6.4)
    assert page.image("fringes_0")[138, 138] > 200
    page.click("Normal")
    assert page.image("fringes_0")[138, 138] < 56


def test_the_answer_reaches_the_page_only_when_it_is_revealed():
    playground = Playground(seed=1)
    playground.mode = 1
    page = Display(playground)
    outline = page["mystery_0"].select_one({"name": "fault_outlines"})
    page.click("Score my guess")
    assert "out of 100" in page["score"].text and "answer" not in page["score"].text
    assert outline.data["xs"] == []
    page.click("Reveal")
    assert f"Strike {playground._answer.strike:.0f}°" in page["score"].text and outline.data["xs"]
    before = page.image("mystery_0").copy()
    page.click("Another")
    assert page["score"].text == "" and (page.image("mystery_0") != before).any()
