"""Exact analysis of logic circuits and structure functions.

The public names are listed in ``__init__.pyi``, and each is imported when first used.
"""

from typing import Any

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def load_ipython_extension(shell: Any) -> None:
    """``%load_ext symlogic`` adds the cell magic ``%%verify``."""
    shell.register_magic_function(lambda _, cell: __getattr__("verify")(cell), "cell", "verify")
