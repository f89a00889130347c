"""From radar interferograms of an earthquake to a fault model with uncertainties.

The public interface is the names listed here, with `plots` and `cases`. Each loads when it is first
used, which keeps ``import insarquake`` quick.
"""

import lazy_loader

from insarquake._version import __version__ as __version__

# The names are listed in __init__.pyi, where type checkers and editors find them too.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
