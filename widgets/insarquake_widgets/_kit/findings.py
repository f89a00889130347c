"""Diagnostics in words, for any widget that shows them or an answer that they put in doubt."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

import insarquake as iq
from insarquake.plots.shared.colours import REPAIRED
from insarquake.study import caveats
from insarquake_widgets._kit import style
from insarquake_widgets._kit.view import View

_PROBLEM = "#b2352a"
CSS = f"""
.finding {{ padding: 8px 11px; border-radius: 5px; font-size: 13px; line-height: 1.5;
  overflow-wrap: anywhere; background: #fbeceb; border-left: 4px solid {_PROBLEM}; }}
.finding.repaired {{ background: #eaf6f1; border-color: {REPAIRED}; }}
.tag {{ font: 600 12px monospace; color: white; background: {_PROBLEM}; border-radius: 3px;
  padding: 1px 6px; margin: 0 2px; white-space: nowrap; }}
.tag.repaired {{ background: {REPAIRED}; }}
code {{ background: #fff9; padding: 0 3px; border-radius: 3px; }}
"""


def _tag(diagnostic: iq.Diagnostic) -> str:
    return f'<span class="tag{" repaired" * diagnostic.repaired}">{escape(diagnostic.code)}</span>'


def box(diagnostic: iq.Diagnostic) -> str:
    """HTML for markup with `CSS`. The message stays text, with its `quoted` lines as code."""
    parts = enumerate(escape(diagnostic.message).split("`"))
    message = "".join(f"<code>{part}</code>" if at % 2 else part for at, part in parts)
    status = caveats.status(diagnostic)
    return (
        f'<div class="finding {status.lower()}"><b>{status}</b> {_tag(diagnostic)} {message}</div>'
    )


def tally(diagnostics: Iterable[iq.Diagnostic]) -> str:
    """Such as "1 problem was found. 2 problems were repaired.", or nothing."""
    repaired = [each.repaired for each in diagnostics]
    left, done = repaired.count(False), repaired.count(True)

    def counted(count: int) -> str:
        return "1 problem was" if count == 1 else f"{count} problems were"

    parts = [f"{counted(left)} found."] * bool(left) + [f"{counted(done)} repaired."] * bool(done)
    return " ".join(parts)


def banner(diagnostics: Sequence[iq.Diagnostic], of_the_answer: bool) -> str:
    """HTML for markup with `CSS`: every code, after their number or the answer's caveat."""
    named = (f"{_tag(each)} {escape(each.data or '')}".strip() for each in diagnostics)
    words = (of_the_answer and caveats.caveat(diagnostics)) or tally(diagnostics)
    repaired = " repaired" * all(each.repaired for each in diagnostics)
    listing = " &ensp; ".join(named)
    return f'<div class="finding{repaired}" role="alert"><b>{words}</b> &ensp; {listing}</div>'


def caveat(view: View, store: Any, name: str) -> Any:
    """The line above an answer that the store's diagnostics put in doubt."""
    line = style.markup(css=CSS, name=name, sizing_mode="stretch_width")

    def draw() -> None:
        words = caveats.caveat(store.diagnostics)
        line.update(text=f'<div class="finding"><b>{words}</b></div>', visible=bool(words))

    view.follow(draw, store, "diagnostics")
    return line
