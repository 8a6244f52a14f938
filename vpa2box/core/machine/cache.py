"""Where the kernels' machine code is kept between runs.

Numba's own cache notices a change only in the file that holds a function, not in the functions it
calls, and runs whatever bytes it finds. So here the folder is named after a hash of every file that
holds a kernel or feeds one, and each file starts with a checksum. Every copy of a release shares them.

Storing compiled code needs parts of numba that are not public. If one of them changes, or a file is
damaged or cannot be written, the kernel is simply compiled again.
"""

import hashlib
import io
import os
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm
import numba
from llvmlite import ir

CACHE_VARIABLE = "VPA2BOX_CACHE"
_PACKAGE = Path(__file__).parents[2]
_MARK_OF_A_KERNEL = b"vpa2box.core.machine.jit"
_READ_BY_KERNELS = (
    "core/machine/jit.py",
    "core/packing/arrays.py",
    "model/options.py",
    "model/defects.py",
    "search/replay/random_stream.py",
)
_CHECKSUM_BYTES = hashlib.sha256().digest_size


def _roots() -> Iterator[Path]:
    if os.environ.get(CACHE_VARIABLE):
        yield Path(os.environ[CACHE_VARIABLE])
    import platformdirs

    yield platformdirs.user_cache_path("vpa2box", appauthor=False)
    yield _PACKAGE / "__pycache__"


@cache
def _kernel_sources(package: str) -> bytes:
    digest = hashlib.sha256()
    for source in sorted((_PACKAGE / package).rglob("*.py"), key=Path.as_posix):
        if _MARK_OF_A_KERNEL in (text := source.read_bytes()) and source != Path(__file__):
            digest.update(text)
    return digest.digest()


def _write(path: Path, content: bytes) -> None:
    """Whole or not at all. `tempfile` will not do: on Windows it tries a forbidden folder without end."""
    temporary = path.with_name(f"{os.urandom(8).hex()}.part")
    try:
        temporary.write_bytes(content)
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def _is_writable(folder: Path) -> bool:
    probe = folder / f"{os.urandom(8).hex()}.part"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        probe.touch()
        probe.unlink()
    except OSError:
        return False
    return True


@cache
def cache_folders(package: str = "core") -> tuple[Path, ...]:
    """Where a subpackage's kernels are looked for. New ones go to the last, the first that is writable."""
    digest = hashlib.sha256(numba.__version__.encode())
    for name in sorted({"core", package}):
        digest.update(_kernel_sources(name))
    for shared in _READ_BY_KERNELS:
        digest.update((_PACKAGE / shared).read_bytes())
    folders = []
    for root in _roots():
        folders.append(root / f"{package}-{digest.hexdigest()[:16]}")
        if _is_writable(folders[-1]):
            break
    return tuple(folders)


def _folders_of(function: Callable[..., Any]) -> tuple[Path, ...]:
    return cache_folders(function.__module__.split(".")[1])


def _stem(function: Callable[..., Any]) -> str:
    return f"{function.__module__.rpartition('.')[2]}.{function.__name__}"


def _identity(value: Any) -> Any:
    """A function by its place in the sources, with the values that it encloses."""
    function = getattr(value, "py_func", value)
    if not hasattr(function, "__code__"):
        return pickle.dumps(value)
    enclosed = [_identity(cell.cell_contents) for cell in function.__closure__ or ()]
    return function.__module__, function.__qualname__, function.__code__.co_firstlineno, enclosed


def is_compiled(function: Callable[..., Any]) -> bool:
    """Whether an earlier run left this function's machine code in the cache."""
    return any(any(folder.glob(f"{_stem(function)}-*.nbc")) for folder in _folders_of(function))


class _Store:
    """Takes the place of numba's cache for one function, with a file for each signature and processor."""

    def __init__(self, function: Callable[..., Any], allocates: bool, replaced: Any) -> None:
        self._function, self._allocates, self._replaced = function, allocates, replaced

    def __getattr__(self, name: str) -> Any:
        return getattr(self._replaced, name)

    def _name(self, signature: Any, codegen: Any) -> str:
        machine = codegen.magic_tuple(), sys.implementation.cache_tag
        key = repr((_identity(self._function), str(signature), machine))
        return f"{_stem(self._function)}-{hashlib.sha256(key.encode()).hexdigest()[:16]}.nbc"

    def _sound_copies(self, name: str) -> Iterator[bytes]:
        for folder in _folders_of(self._function):
            with suppress(OSError):
                content = (folder / name).read_bytes()
                if content[:_CHECKSUM_BYTES] == _checksum(name, content[_CHECKSUM_BYTES:]):
                    yield content[_CHECKSUM_BYTES:]

    def load_overload(self, *arguments: Any, **_: Any) -> Any:
        """Numba's own readies the whole compiler first, which takes longer than most fits."""
        with suppress(Exception):
            from numba.core.runtime import rtsys

            signature, context = arguments
            for content in self._sound_copies(self._name(signature, context.codegen())):
                if self._allocates:
                    rtsys.initialize(context)
                return _rebuilt(context, io.BytesIO(content))
        return None

    def save_overload(self, *arguments: Any, **_: Any) -> None:
        with suppress(Exception):
            from numba.core.serialize import dumps

            signature, compiled = arguments
            if not compiled.library.has_dynamic_globals:
                name = self._name(signature, compiled.codegen)
                content = dumps(compiled._reduce()) + dumps(_outline(compiled.library))
                _write(_folders_of(self._function)[-1] / name, _checksum(name, content) + content)


def _outline(library: Any) -> bytes:
    """LLVM bitcode that defines the library's names and holds none of its code."""
    whole, outline = library._get_module_for_linking(), ir.Module()
    for symbol in (*whole.functions, *whole.global_variables):
        if symbol.name and not symbol.is_declaration and not symbol.name.startswith("llvm."):
            ir.GlobalVariable(outline, ir.IntType(8), symbol.name).initializer = ir.IntType(8)(0)
    return llvm.parse_assembly(str(outline)).as_bitcode()


def _rebuilt(context: Any, file: io.BytesIO) -> Any:
    """Numba parses a function's bitcode just to list its names, which takes most of the time of loading.
    It is given an outline instead, and the bitcode only if another kernel is compiled against this one."""
    from numba.core.compiler import CompileResult

    (name, kind, (machine_code, bitcode)), *rest = pickle.load(file)
    compiled = CompileResult._rebuild(context, (name, kind, (machine_code, pickle.load(file))), *rest)
    compiled.library._get_module_for_linking = cache(lambda: llvm.parse_bitcode(bitcode))
    return compiled


def _checksum(name: str, content: bytes) -> bytes:
    return hashlib.sha256(name.encode() + content).digest()


@contextmanager
def _compiler_switched_on() -> Iterator[None]:
    """The kernels cannot run as plain Python, so NUMBA_DISABLE_JIT is left to the user's own functions."""
    previous, numba.config.DISABLE_JIT = numba.config.DISABLE_JIT, 0
    try:
        yield
    finally:
        numba.config.DISABLE_JIT = previous


def _whatever_the_switch(compile_now: Callable[..., Any]) -> Callable[..., Any]:
    if not numba.config.DISABLE_JIT:
        return compile_now
    from numba.core.compiler_lock import global_compiler_lock

    return global_compiler_lock(_compiler_switched_on()(compile_now))


def cached_dispatcher(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    """What `numba.njit` gives: compiled, or loaded, when it is first called."""
    dispatcher = _whatever_the_switch(numba.njit(**options))(function)
    with suppress(AttributeError):
        dispatcher.compile = _whatever_the_switch(dispatcher.compile)
        dispatcher._cache = _Store(function, options.get("_nrt", True), dispatcher._cache)
    return dispatcher


def cached_c_function(function: Callable[..., Any], signature: Any, options: dict[str, Any]) -> Any:
    """What `numba.cfunc` gives."""
    try:
        from numba.core.ccallback import CFunc

        compiled: Any = CFunc(function, (signature.args, signature.return_type), {}, options)
        compiled._cache = _Store(function, options.get("_nrt", True), compiled._cache)
        compile_now = compiled.compile
    except (ImportError, AttributeError, TypeError):
        return _whatever_the_switch(numba.cfunc(signature, **options))(function)
    _whatever_the_switch(compile_now)()
    return compiled
