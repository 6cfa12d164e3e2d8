"""The one way that Corral compiles code: lazily, cached, and free of the GIL."""

import hashlib
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import event

F = TypeVar("F", bound=Callable[..., Any])

_fingerprints: dict[str, str] = {}


def kernel(function: F) -> F:
    """Compile a function that works in the arrays it is given.

    It cannot allocate or return arrays. In exchange Numba counts no references, which is what makes it cheap to pass
    a named tuple of arrays between small functions.
    """
    return _compile(function)


def inline_kernel(function: F) -> F:
    """A `kernel` of a few lines that is merged into its callers. Only other kernels can call it."""
    return _compile(function, forceinline=True, no_cpython_wrapper=True)


def inner_kernel(function: F) -> F:
    """A `kernel` that only other kernels call. It compiles faster, having no entry point for Python."""
    return _compile(function, no_cpython_wrapper=True)


def vector_kernel(function: F) -> F:
    """An `inner_kernel` whose sums and minimums may be reordered for SIMD. It may meet infinity, but never NaN."""
    return _compile(function, no_cpython_wrapper=True, fastmath={"reassoc", "nsz", "nnan"})


def _compile(function: Any, **options: Any) -> Any:
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return function
    options |= {"_nrt": False, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    if options.get("no_cpython_wrapper"):
        return numba.njit(**options)(function)  # cached as a part of its callers
    # Numba names a cache file after the function, and does not notice a change in a callee's file.
    function.__qualname__ += f"_{_fingerprint(function)}"
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # there is no writable cache folder
        return numba.njit(**options)(function)


def _fingerprint(function: Any) -> str:
    """A digest of the function's file and of the files whose kernels that file imports."""
    module = function.__module__
    if module not in _fingerprints:
        source = Path(function.__code__.co_filename)
        digest = hashlib.sha256(source.read_bytes() if source.is_file() else b"")
        digest.update(str(numba.config.BOUNDSCHECK).encode())  # type: ignore[attr-defined]
        for value in list(function.__globals__.values()):
            if numba.extending.is_jitted(value) and value.py_func.__module__ != module:
                digest.update(_fingerprint(value.py_func).encode())
        _fingerprints[module] = digest.hexdigest()[:8]
    return _fingerprints[module]


class _CompileWatch(event.Listener):
    """Adds up the time spent compiling, which does not count against a time limit."""

    def __init__(self) -> None:
        self.on_first: Callable[[], None] | None = None
        self._lock = threading.Lock()
        self._depth = 0
        self._since = 0.0
        self._total = 0.0

    def on_start(self, _: Any) -> None:
        with self._lock:
            self._depth += 1
            if self._depth == 1:
                self._since = time.perf_counter()
            notify, self.on_first = self.on_first, None
        if notify:
            notify()

    def on_end(self, _: Any) -> None:
        with self._lock:
            self._depth -= 1
            if self._depth == 0:
                self._total += time.perf_counter() - self._since

    def clock(self) -> float:
        """Seconds on a clock that stands still while Numba compiles."""
        with self._lock:
            return (self._since if self._depth else time.perf_counter()) - self._total


compile_watch = _CompileWatch()
event.register("numba:compile", compile_watch)
