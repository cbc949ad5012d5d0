"""Keeps an import of scipy as quick beside Pyomo as it is alone."""

import sys
from importlib.machinery import PathFinder
from importlib.util import module_from_spec


def import_bare_scipy() -> None:
    """Import scipy without its subpackages, each of which it loads on first use.

    Pyomo answers a first ``import scipy``, such as numba's, by importing ``scipy.stats``, which
    takes half a second. This way it does so only when it uses scipy itself.
    """
    spec = None if "scipy" in sys.modules else PathFinder.find_spec("scipy")
    if spec is None or spec.loader is None:
        return
    sys.modules["scipy"] = module = module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except BaseException:
        del sys.modules["scipy"]
        raise
