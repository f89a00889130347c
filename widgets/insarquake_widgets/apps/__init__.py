"""The web apps: `insarquake app` serves both, and ``panel serve`` either of their two scripts.

Those are workbench.py and playground.py, whose pages `_workbench` and `_playground` build.
"""
