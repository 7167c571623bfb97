"""Benchmark landmark selection on road graphs. `import lmbench` is the whole public API.

The names are listed in `__init__.pyi` and imported on first use, so that a command or a trial
pays only for what it touches.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
