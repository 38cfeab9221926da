"""The foothill yellow-legged frog model FYFAM. § numbers are those of its version 2 description."""

import lazy_loader

# Names load on first use, so that reading parameters does not wait for numba.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
