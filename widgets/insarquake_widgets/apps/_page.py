"""The frame of an app's page."""

from html import escape
from typing import Any

import panel as pn

from insarquake_widgets._kit import controls, models, style
from insarquake_widgets._kit.view import View

_WIDTH = style.WIDTH + 60
_TEXT = f"""
.brand {{ font-size: 20px; white-space: nowrap; }}
.brand a {{ color: {style.ACCENT}; font-weight: 700; text-decoration: none; }}
.guide {{ font-size: 13.5px; line-height: 1.5; color: #3e4c59; }}
"""
_TABS = f"""
.bk-btn, .bk-btn-default, .bk-btn-default:hover {{ height: 36px; font-size: 13.5px; flex: 1; }}
.bk-btn.bk-active, .bk-btn.bk-active:hover {{ background: {style.ACCENT}; color: white;
  font-weight: 600; }}
"""


def page(*parts: Any) -> pn.Column:
    """Widgets one above another, in the middle of the window."""
    centred = {"margin": "0 auto", "padding": "10px 0 40px"}
    return pn.Column(*parts, width=_WIDTH, styles=centred)


def brand(title: str) -> Any:
    """The name of the app, with a link to the first page. It also colours the whole window."""
    made = words(f'<div class="brand"><a href="./">insarquake</a> &nbsp;{escape(title)}</div>')
    made.stylesheets.append(models.GlobalInlineStyleSheet(css="body { background: #f3f5f7; }"))
    return made


def words(html: str = "", **properties: Any) -> Any:
    """Markup in which the class "guide" is the text that leads a visitor through an app."""
    return style.markup(html, css=_TEXT, sizing_mode="stretch_width", **properties)


def large_tabs(view: View, owner: Any, name: str, labels: list[str]) -> Any:
    made = controls.tabs(view, owner, name, labels)
    made.update(sizing_mode="stretch_width", html_attributes={})
    made.stylesheets.append(_TABS)
    return made


def text_box(**properties: Any) -> Any:
    css = controls.INPUT + "input.bk-input { text-align: left; }"
    return models.TextInput(margin=0, stylesheets=[css], **properties)
