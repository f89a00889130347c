"""The wait from a new interpreter to the first notebook's fault sliders, against bare Panel."""

import json
import os
import sys
import tempfile

import measure

RENDER = """
import panel
from bokeh.document import Document
panel.panel(shown).get_root(Document())
"""
BARE = """
import numpy
from bokeh.plotting import figure
shown = figure()
shown.image([numpy.zeros((200, 200))], 0, 0, 1, 1)
"""

notebook = json.loads((measure.HERE.parent / "notebooks/00_start_here.ipynb").read_bytes())
cells = ["".join(cell["source"]) for cell in notebook["cells"] if cell["cell_type"] == "code"]
ours = "\n".join([*cells[:2], "shown = sliders"])


def wait(code: str) -> tuple[float, float]:
    return measure.run_measured([sys.executable, "-c", code + RENDER])


with tempfile.TemporaryDirectory() as folder:
    os.environ["NUMBA_CACHE_DIR"] = folder
    bare = min(wait(BARE)[0] for _ in range(3))
    for run, repeats in (("first run, which compiles", 1), ("later runs", 3)):
        seconds, megabytes = min(wait(ours) for _ in range(repeats))
        detail = f"{seconds:.1f} s against {bare:.1f} s; {megabytes:.0f} MB"
        measure.show(f"First widget, {run}, to bare Panel", seconds / bare, "×", "", detail)
