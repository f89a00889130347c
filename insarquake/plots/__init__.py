"""Matplotlib figures for papers.

Each function returns a `matplotlib.figure.Figure` that shows itself in a notebook and is saved
with its ``savefig``. None of them uses pyplot or changes Matplotlib's settings.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
