"""How kernels are compiled and where the machine code is kept.

Numba's own cache notices a change only in the file that holds a function, not in the functions it
calls. So the cache folder is named after a hash of every file that holds a kernel or feeds one.
"""

import hashlib
import os
import pickle
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast, overload

import numba
import platformdirs
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.ccallback import CFunc
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

CACHE_VARIABLE = "VPA2BOX_CACHE"
_PACKAGE = Path(__file__).parents[2]
_READ_BY_KERNELS = (
    "core/machine/jit.py",
    "core/packing/arrays.py",
    "model/options.py",
    "model/defects.py",
    "replay/random_stream.py",
)
# Fused multiply-add only: the search evaluates NaN on purpose, so nothing may assume finite values.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}}


def _cache_roots() -> Iterator[Path]:
    if os.environ.get(CACHE_VARIABLE):
        yield Path(os.environ[CACHE_VARIABLE])
    yield platformdirs.user_cache_path("vpa2box", appauthor=False)
    yield _PACKAGE / "__pycache__"


@cache
def cache_folder(package: str = "core") -> Path | None:
    """The first writable folder for the kernels of one subpackage, or None."""
    digest = hashlib.sha256(numba.__version__.encode())
    for name in sorted({"core", package}):
        for source in sorted((_PACKAGE / name).rglob("*.py")):
            if b"vpa2box.core.machine.jit" in (text := source.read_bytes()):
                digest.update(text)
    for shared in _READ_BY_KERNELS:
        digest.update((_PACKAGE / shared).read_bytes())
    for root in _cache_roots():
        folder = root / f"{package}-{digest.hexdigest()[:16]}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


class _QuickCache(FunctionCache):
    """Numba readies its whole compiler before it loads from the cache, which takes longer than most fits."""

    allocates = True

    def load_overload(self, signature: Any, context: Any) -> Any:
        if self.allocates:
            rtsys.initialize(context)
        try:
            return self._load_overload(signature, context)
        except (OSError, EOFError, pickle.UnpicklingError):
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        # A full disk or a damaged cache only means compiling again next time.
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            super().save_overload(signature, compiled)


def _use_cache(compiled: Any, function: Callable[..., Any], allocates: bool) -> None:
    folder = cache_folder(function.__module__.split(".")[1])
    if folder is None:
        return
    # Numba reads its cache folder from a global setting, once, when the cache is made.
    with global_compiler_lock:
        previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            compiled._cache = _QuickCache(function)
        finally:
            numba.config.CACHE_DIR = previous
    compiled._cache.allocates = allocates
    # The folder's name already covers the sources, so every copy of this release can share the files.
    name = f"{function.__module__}-{compiled._cache._impl.filename_base}"
    compiled._cache._cache_file = IndexDataCacheFile(str(folder), name, source_stamp=0)


def is_compiled(function: Callable[..., Any]) -> bool:
    """Whether an earlier run left this function's machine code in the cache."""
    folder = cache_folder(function.__module__.split(".")[1])
    return folder is not None and any(folder.rglob(f"*.{function.__name__}-*.nbc"))


@cache
def c_function(function: Callable[..., Any], signature: Any) -> Any:
    """Compile a function that kernels call through its `.address`."""
    compiled = CFunc(function, (signature.args, signature.return_type), {}, _OPTIONS | {"_nrt": False})
    _use_cache(compiled, function, allocates=False)
    compiled.compile()
    return compiled


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(**options: Any) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, /, **options: Any) -> Any:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""

    def compile_lazily(function: Function) -> Function:
        settings = _OPTIONS | {"nogil": True, "no_cfunc_wrapper": True} | options
        dispatcher = numba.njit(**settings)(function)
        _use_cache(dispatcher, function, allocates=settings.get("_nrt", True))
        return cast(Function, dispatcher)

    return compile_lazily(function) if function else compile_lazily


def inner(function: Function) -> Function:
    """Compile a function that only kernels call. It cannot allocate, and so counts no references."""
    return cast(Function, register_jitable(_nrt=False, no_cfunc_wrapper=True, **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """As `inner`, but inlined: so that a loop can use vector lanes, or large arguments are not copied."""
    settings = _OPTIONS | {"_nrt": False, "no_cfunc_wrapper": True, "forceinline": True}
    return cast(Function, register_jitable(**settings)(function))


def summing(function: Function) -> Function:
    """As `inner`, for a loop whose sums may be added in any order, and so in vector lanes."""
    settings = _OPTIONS | {"_nrt": False, "no_cfunc_wrapper": True, "fastmath": {"contract", "reassoc"}}
    return cast(Function, register_jitable(**settings)(function))
