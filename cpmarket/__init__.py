"""cpmarket lists every Nash equilibrium of an electricity market, and proves the list complete.

Start with `print(cpmarket.solve("paper"))`. `solve` takes one hour and `study` many; `screen` and
`remedy` assess mergers; `audit` and `calibrate` set a case against what was observed. Each takes
a case as `load` does, and the keywords of `Changes`.

The names here are the public API. Each is imported when it is first used.
"""

import lazy_loader as _lazy_loader

from cpmarket.version import VERSION as _VERSION

__version__ = _VERSION
__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
