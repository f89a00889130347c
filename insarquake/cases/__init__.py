"""The case studies, one package an earthquake.

`load_case` and `run_case` are the way in, and the names here are the notebooks' parts.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
