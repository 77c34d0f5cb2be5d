"""Compiling numba kernels, and caching them under a hash of their sources."""

from __future__ import annotations

import contextlib
import gc
import hashlib
import logging
import os
import re
import stat
import sys
import tempfile
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, event

from symlogic_solvers.runtime.budget import clock
from symlogic_solvers.runtime.numba_shortcuts import loading_quickly, whole_kernels, widening

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parent.parent
_IMPORT = re.compile(rb"^from symlogic_solvers([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
#: These run kernels, and nothing of theirs is compiled into one.
_NEVER_COMPILED = {"budget", "workers"}

_modules: set[str] = set()
_configuring = threading.Lock()


def _usual_folder() -> Path:
    return Path(
        os.environ.get("NUMBA_CACHE_DIR")
        or Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "symlogic"
    )


def _temporary_folder() -> Path:
    """Loading a kernel runs its code, so nobody else may be able to write here."""
    if sys.platform == "win32":  # where each user has a temporary folder of their own
        return Path(tempfile.gettempdir(), "symlogic")
    folder = Path(tempfile.gettempdir(), f"symlogic-{os.geteuid()}")
    folder.mkdir(0o700, exist_ok=True)
    status = folder.lstat()
    if status.st_uid != os.geteuid() or not stat.S_ISDIR(status.st_mode) or status.st_mode & 0o022:
        raise PermissionError(folder)
    return folder


def cache_folder() -> Path | None:
    """The first place that can be written.

    Left to itself numba would fall back on a folder without the digest, or refuse to compile.
    """
    for place in (_usual_folder, _temporary_folder):
        with contextlib.suppress(OSError, RuntimeError):  # RuntimeError: the user has no home
            (folder := place()).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


_CACHE = cache_folder()


def kernel(function: Function) -> Function:
    """Compile a function that only Python calls. It releases the GIL and is cached on disk.

    Kernels cannot allocate. In return they count no references, which would cost an atomic
    operation for every array of every inner call.
    """
    _modules.add(function.__module__)
    folder = Path(_CACHE or "", source_digest(Path(function.__code__.co_filename)))
    settings = {"CACHE_DIR": str(folder), "CACHE_LOCATOR_CLASSES": f"{__name__}._ByContent"}
    with _configuring:
        previous = {name: getattr(numba.config, name, "") for name in settings}
        vars(numba.config).update(settings)
        try:
            compiled = numba.njit(function, cache=bool(_CACHE), nogil=True, **_OPTIONS)
            return cast(Function, loading_quickly(compiled))
        finally:
            vars(numba.config).update(previous)


class _ByContent(getattr(caching, "UserProvidedCacheLocator", object)):  # type: ignore[misc]
    """Leaves the install's path out, so that a new environment finds the same kernels."""

    @classmethod
    def get_suitable_cache_subpath(cls, py_file: str) -> str:
        return f"numba-{numba.__version__}"


def routine(function: Function) -> Function:
    """Compile a function that only kernels call."""
    _modules.add(function.__module__)
    return cast(Function, widening(numba.njit(function, no_cpython_wrapper=True, **_OPTIONS)))


def inline(function: Function) -> Function:
    """Compile a small function into each of its callers."""
    _modules.add(function.__module__)
    options = {"no_cpython_wrapper": True, "forceinline": True, **_OPTIONS}
    return cast(Function, widening(numba.njit(function, **options)))


_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True, **whole_kernels()}


@cache
def source_digest(file: Path, package: Path = _PACKAGE) -> str:
    """A hash of a kernel's file and of all that it imports from the package, however indirectly.

    Numba's cache watches the kernel's own file alone, and would keep stale copies of the
    routines, constants and record layouts of the rest.
    """
    sources, waiting = dict[Path, bytes](), [file]
    while waiting:
        path = waiting.pop()
        if path not in sources and path.stem not in _NEVER_COMPILED and path.is_file():
            sources[path] = path.read_bytes()
            for module, names in _IMPORT.findall(sources[path]):
                place = package.joinpath(*module.decode().split("."))
                waiting += [place.with_suffix(".py"), place / "__init__.py"]
                if place.is_dir():
                    waiting += [place / f"{name}.py" for name in re.findall(r"\w+", names.decode())]
    return hashlib.sha256(b"".join(sorted(sources.values()))).hexdigest()[:16]


class _CompilationNotice(event.Listener):  # type: ignore[misc]
    def __init__(self) -> None:
        self.announced = False
        self._collecting: list[bool] = []

    def on_start(self, started: Any) -> None:
        if started.data["dispatcher"].py_func.__module__ in _modules:
            clock.pause()
            self._collecting.append(gc.isenabled())
            gc.disable()  # the compiler makes millions of objects, and frees few
            if not self.announced:
                self.announced = True
                logging.getLogger("symlogic").warning(
                    "compiling kernels for this processor: once for each job, in under a minute"
                    if _CACHE
                    else "compiling kernels; to keep them, set NUMBA_CACHE_DIR to a writable folder"
                )

    def on_end(self, ended: Any) -> None:
        if ended.data["dispatcher"].py_func.__module__ in _modules:
            clock.resume()
            if self._collecting.pop():
                gc.enable()


event.register("numba:compile", _CompilationNotice())
