"""Widgets and apps for insarquake.

Each widget works alone in one line, in JupyterLab or in a served Panel app. Widgets that are given
the same `Store`, or each other, share their data and results.
"""

import lazy_loader

# The names are listed in __init__.pyi, where type checkers and editors find them too.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
