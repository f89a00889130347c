"""Slider to repaint: FaultSliders against a bare Panel app that computes nothing.

The bare app sends three ready-made 256 × 256 float32 images. FaultSliders runs the forward model
on a simulated 1,000 × 1,000 scene, fits the ramp, and redraws three 256 × 256 maps, the rms, the
beachball and the cross-section. Each move is timed in Chromium, from the slider's change until
every map whose image changed has been painted. The apps take turns, so they share the machine's
load. The run fails if the ratio of the medians is above 1.2.

    python benchmarks/slider_latency.py [--moves 40] [--host served|lab]
"""

import argparse
import shutil
import statistics
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

sys.path.insert(0, str(Path(__file__).parents[1] / "tests/support"))
from browser_hosts import CHROMIUM_FLAGS, Lab, Served, Visitor

TARGET = 1.2
WARM_UP = 4

BARE = """
import itertools
import numpy as np
import panel as pn
from bokeh.models import ColumnDataSource
from bokeh.plotting import figure

pn.extension(inline=True)
images = itertools.cycle(np.random.default_rng(0).random((7, 256, 256), dtype=np.float32))
slider, sources, panes = pn.widgets.FloatSlider(start=0, end=360, tags=["strike"]), [], []
for name in "abc":
    sources.append(ColumnDataSource({"image": [next(images)]}, name=f"{name}_image"))
    plot = figure(width=256, height=256, name=name)
    plot.image("image", x=0, y=0, dw=1, dh=1, source=sources[-1], palette="Viridis256")
    panes.append(pn.pane.Bokeh(plot))

def update(event):
    with pn.io.hold():
        for source in sources:
            source.data = {"image": [next(images)]}
    pn.io.push_notebook(*panes)

slider.param.watch(update, "value")
pn.Column(slider, pn.Row(*panes))
"""
SLIDERS = """
import insarquake_widgets as iw
from widget_displays import FAULT, scenes

data = scenes(1000)
iw.FaultSliders(iw.DataPreparation({data}), FAULT)
"""
#: The code of each app, and the maps that change. The target is for three maps against three.
APPS = {
    "bare Panel, 3 images": (BARE, ["a", "b", "c"]),
    "FaultSliders, 1 track, 3 maps": (SLIDERS.format(data="data[0]"), ["model_0", "residual_0"]),
    "FaultSliders, 4 tracks, 6 maps": (
        SLIDERS.format(data="data * 2"),
        ["model_0", "residual_0", "model_1", "residual_1"],
    ),
}

MOVE = """async ([names, value]) => {
  const slider = model("strike") ?? Bokeh.documents.flatMap((page) => [...page.all_models])
    .find((found) => found.tags?.includes("strike"))
  const next = (...signals) => new Promise((resolve) => {
    const heard = () => { signals.forEach((signal) => signal.disconnect(heard)); resolve() }
    signals.forEach((signal) => signal.connect(heard))
  })
  const painted = names.map(async (name) => {
    const source = model(`${name}_image`), plot = views(name)[0]
    await next(source.change, source.properties.data.change)
    await next(plot.repainted)
  })
  const start = performance.now()
  slider.value = value
  await Promise.all(painted)
  await new Promise(requestAnimationFrame)
  return performance.now() - start
}"""


def measure(browser, host, moves):
    """Milliseconds for each move of each app."""
    visitors = {name: Visitor(browser) for name in APPS}
    for name, (code, _) in APPS.items():
        screen = host.show(visitors[name].page, code)
        screen.wait("!model('progress') || !views('progress')[0].el.checkVisibility()")
    times = {name: [] for name in APPS}
    for move in range(WARM_UP + moves):
        for name, (_, maps) in APPS.items():
            page = visitors[name].page
            times[name].append(page.evaluate(MOVE, [maps, 200 + move % 100]))
            page.wait_for_timeout(200)
    for visitor in visitors.values():
        visitor.close()
    return {name: values[WARM_UP:] for name, values in times.items()}


def main():
    hosts = {"served": Served, "lab": Lab}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--moves", type=int, default=40)
    parser.add_argument("--host", choices=hosts, action="append")
    options = parser.parse_args()
    ratios = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=CHROMIUM_FLAGS
        )
        for name in options.host or hosts:
            with tempfile.TemporaryDirectory() as folder, hosts[name](folder) as host:
                times = measure(browser, host, options.moves)
            medians = [statistics.median(values) for values in times.values()]
            print(f"{name:<34}median    quartiles   ratio")
            for (app, values), median in zip(times.items(), medians, strict=True):
                low, _, high = statistics.quantiles(values)
                ratio = median / medians[0]
                print(f"  {app:<31}{median:4.0f} ms {low:5.0f} to {high:3.0f} {ratio:7.2f}")
            ratios.append(medians[1] / medians[0])
    return int(max(ratios) > TARGET)


if __name__ == "__main__":
    sys.exit(main())
