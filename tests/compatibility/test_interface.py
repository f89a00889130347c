"""Every name, argument, flag and study key of a release is still there, with the same default."""

import json
from pathlib import Path

import pytest
from public_interface import public_interface

RELEASED = json.loads((Path(__file__).parent / "stored/interface.json").read_text("utf-8"))


def accepts(now, then):
    """Whether every call that suited the arguments `then` means the same `now`."""
    if then is None or now is None:
        return then is None
    by_place = next((at for at, word in enumerate(then) if word.startswith("*")), len(then))
    optional = all("=" in word or "*" in word for word in set(now) - set(then))
    return now[:by_place] == then[:by_place] and set(then) - {"*"} <= set(now) and optional


@pytest.mark.parametrize(
    "now, kept",
    [
        (["data", "count=2", "*", "seed=0"], True),
        (["data", "count=2", "more=1", "*", "other=None", "seed=0"], True),
        (["count=2", "data", "*", "seed=0"], False),
        (["data", "*", "count=2", "seed=0"], False),
        (["data", "count=2", "*", "seed=1"], False),
        (["data", "count=2", "*", "seed=0", "needed"], False),
        (["data", "count=2"], False),
        (None, False),
    ],
)
def test_the_comparison_knows_what_would_break_a_call(now, kept):
    assert accepts(now, ["data", "count=2", "*", "seed=0"]) is kept


def test_the_released_interface_still_holds():
    now = public_interface()
    assert [name for name in RELEASED if name not in now] == []
    assert {
        name: now[name] for name, then in RELEASED.items() if not accepts(now[name], then)
    } == {}
