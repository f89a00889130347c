"""The workbench, for ``panel serve workbench.py [--args --data-dir DIR --max-upload MB]``."""

import argparse

import panel as pn

from insarquake_widgets.apps._uploads import add_host_options
from insarquake_widgets.apps._workbench import Workbench

if __name__.startswith("bokeh_app"):
    host = add_host_options(argparse.ArgumentParser()).parse_args()
    bench = Workbench(host.data_dir, host.max_upload)
    pn.state.on_session_destroyed(bench.close)
    bench.page().servable(title="Workbench · insarquake")
