"""Opening a user's file, and refusing what would not fit in memory before it is allocated."""

import os
import zlib
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from types import ModuleType

from corral.model.errors import InputError

LARGEST_FILE = 2**30  # bytes of text, or of a workbook once it is unpacked
ASSUMED_MEMORY = 16 * 2**30  # where the system does not tell

FilePath = str | os.PathLike[str]


def memory() -> int:
    """The bytes of memory that the machine, its container and this process may use."""
    total = ASSUMED_MEMORY
    with suppress(AttributeError, ValueError, OSError):
        total = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    with suppress(ValueError, OSError):
        total = min(total, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    with suppress(ImportError):
        import resource

        allowed, _ = resource.getrlimit(resource.RLIMIT_AS)
        total = total if allowed == resource.RLIM_INFINITY else min(total, allowed)
    return total


def require_memory(needed: float, what: str, advice: str) -> None:
    """Refuse input that needs more than half of the memory."""
    allowed = memory() / 2
    if needed > allowed:
        raise InputError(
            f"{what} would take {needed / 2**30:,.1f} GB, and the limit is half of the memory, "
            f"{allowed / 2**30:,.1f} GB. {advice}"
        )


def too_large(name: str) -> InputError:
    return InputError(
        f"{name} is too large: it holds more than the limit of {LARGEST_FILE / 2**30:g} GB. "
        "Keep only the columns that are needed, or save it as Parquet."
    )


def read_bytes(path: FilePath) -> bytes:
    """The content of a file or a pipe, unpacked if it is gzipped."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"The path of a file is needed, not {type(path).__name__}.")
    try:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            data = b"" if size > LARGEST_FILE else file.read(size or LARGEST_FILE + 1)
        if data.startswith(b"\x1f\x8b"):
            data = _gunzip(data)
    except FileNotFoundError:
        raise InputError(f"{path} does not exist.") from None
    except (OSError, ValueError, EOFError, zlib.error) as error:
        raise InputError(f"{path} cannot be read: {getattr(error, 'strerror', None) or error}.") from None
    if max(size, len(data)) > LARGEST_FILE:
        raise too_large(str(path))
    return data


def _gunzip(data: bytes) -> bytes:
    import gzip
    import io

    with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
        return file.read(LARGEST_FILE + 1)


def extra_module(module: str, extra: str, purpose: str) -> ModuleType:
    """An optional dependency."""
    try:
        return import_module(module)
    except ImportError:
        raise InputError(
            f"{purpose} needs the package {module.partition('.')[0]}. Install it with: pip install 'corral[{extra}]'"
        ) from None
