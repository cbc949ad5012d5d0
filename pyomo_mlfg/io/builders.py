"""What a user names as ``module:function``."""

import importlib
import os
import re
import sys
from functools import reduce
from typing import Any

from ..common.errors import InputError, shown


def is_reference(source: object) -> bool:
    """Whether it has that form, and is no path."""
    is_dotted = isinstance(source, str) and re.fullmatch(r"[^\W\d][\w.]*:[^\W\d][\w.]*", source)
    return bool(is_dotted) and not os.path.exists(str(source))


def imported(reference: str, kind: str) -> Any:
    module, _, attribute = reference.partition(":")
    if os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())  # a console script does not look there by itself
    try:
        return reduce(getattr, attribute.split("."), importlib.import_module(module))
    except Exception as error:
        raise InputError(
            f"The {kind} {shown(reference)} cannot be loaded: {error!r}. Write it as "
            "package.module:function, and install the package or run from its folder."
        ) from None


def built_by(reference: str) -> Any:
    """What the function returns. A model without a name gets the reference as its name."""
    function = imported(reference, "game")
    try:
        built = function()
    except Exception as error:
        raise InputError(
            f"{reference} raised {error!r}. It must return a model or a Game when called."
        ) from error
    if hasattr(built, "parent_block") and built.name == "unknown":
        built.name = reference
    return built
