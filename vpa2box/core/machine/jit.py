"""How kernels are compiled. `cache.py` keeps the machine code, by a hash of the files that import this."""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast, overload

from numba.extending import register_jitable

from vpa2box.core.machine.cache import cached_c_function, cached_dispatcher
from vpa2box.core.machine.cache import is_compiled as is_compiled

Function = TypeVar("Function", bound=Callable[..., Any])

# Fused multiply-add only: the search evaluates NaN on purpose, so nothing may assume finite values.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}}


@cache
def c_function(function: Callable[..., Any], signature: Any) -> Any:
    """Compile a function that kernels call through its `.address`."""
    return cached_c_function(function, signature, _OPTIONS | {"_nrt": False})


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(**options: Any) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, /, **options: Any) -> Any:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""

    def compile_lazily(function: Function) -> Function:
        settings = _OPTIONS | {"nogil": True, "no_cfunc_wrapper": True} | options
        return cast(Function, cached_dispatcher(function, settings))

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
