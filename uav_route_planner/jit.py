"""Compile kernels with Numba, and keep them in the user's cache folder."""

import contextlib
import functools
import hashlib
import os
import re
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import register_jitable

_Function = TypeVar("_Function", bound=Callable[..., Any])
_PACKAGE = Path(__file__).parent
_IMPORT = re.compile(r"^from uav_route_planner\.([\w.]+) import (.+)", re.MULTILINE)

unsigned = np.uint64
"""For an index in a kernel's hottest loops: it spares Numba's handling of negative ones."""


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls. It releases the GIL, so threads run side by side."""
    return _compile(function, nogil=True)


def leaf(function: _Function) -> _Function:
    """Compile a function that allocates nothing, and returns no array.

    Numba then counts no references, which otherwise costs an atomic operation for each array of
    each named tuple at each call: most of the time of a small function.
    """
    return _compile(function, nogil=True, _nrt=False)


def inlined(function: _Function) -> _Function:
    """Compile a `leaf` that only kernels call, into its callers: passing a named tuple is slow."""
    options = {"_nrt": False, "forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(_Function, numba.njit(error_model="numpy", **options)(function))  # type: ignore[call-overload]


def formula(function: _Function) -> _Function:
    """Leave a function of numbers as it is for Python and NumPy, and let kernels inline it too."""
    return cast(_Function, register_jitable(error_model="numpy", _nrt=False, forceinline=True)(function))


@contextlib.contextmanager
def announcing(on_compile: Callable[[], None]) -> Iterator[None]:
    """Call `on_compile` once if, within the block, a kernel is not in the cache."""

    class Announcer(event.Listener):
        announced = False

        def on_start(self, _: event.Event) -> None:
            if not self.announced:
                self.announced = True
                on_compile()

        def on_end(self, _: event.Event) -> None:
            pass

    with event.install_listener("numba:compile", Announcer()):
        yield


@functools.cache
def cache_root() -> Path:
    """Return a writable folder for compiled kernels; the install itself may be read-only."""
    try:
        root = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "uav_route_planner"
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except (OSError, RuntimeError):
        root = Path(tempfile.gettempdir()) / f"uav_route_planner-{os.getuid()}"
        root.mkdir(mode=0o700, exist_ok=True)
        if root.stat().st_uid != os.getuid():  # The cache holds code: never load another user's.
            root = Path(tempfile.mkdtemp(prefix="uav_route_planner-"))
    return root


@functools.cache
def cache_folder(source: Path) -> Path:
    """Name a module's cache after its text, and that of all it imports from this package.

    Numba notices a change to a kernel's own file, but not to a kernel or a tuple that it uses.
    """
    sources, pending = {source}, [source]
    while pending:
        imported = _imported_sources(pending.pop()) - sources
        sources |= imported
        pending += imported
    digest = hashlib.sha256(numba.__version__.encode())
    for path in sorted(sources):
        digest.update(path.read_bytes())
    return cache_root() / f"{source.stem}-{digest.hexdigest()[:16]}"


@functools.cache
def _imported_sources(source: Path) -> set[Path]:
    """Return the package's modules that this one imports, but for the model, which no kernel can use."""
    modules = set()
    for module, names in _IMPORT.findall(source.read_text(encoding="utf-8")):
        modules |= {module, *(f"{module}.{name}" for name in re.findall(r"\w+", names))}
    paths = (_PACKAGE.joinpath(*module.split(".")).with_suffix(".py") for module in modules)
    return {path for path in paths if path.parent.name != "model" and path.is_file()}


def _compile(function: _Function, **options: Any) -> _Function:
    users_folder = numba.config.CACHE_DIR  # type: ignore[attr-defined]
    folder = cache_folder(Path(function.__code__.co_filename))
    numba.config.CACHE_DIR = str(folder)  # type: ignore[attr-defined]
    try:
        return cast(_Function, numba.njit(cache=True, error_model="numpy", **options)(function))
    finally:
        numba.config.CACHE_DIR = users_folder  # type: ignore[attr-defined]
