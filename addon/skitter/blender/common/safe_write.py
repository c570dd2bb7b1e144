"""Checks where a file is to go, and says why writing it failed."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .problems import SkitterError


def require_writable(path: Path, *suffixes: str) -> None:
    if path.suffix.lower() not in suffixes or path.is_dir():
        raise SkitterError(
            f"The output {path} must be a file that ends in {' or '.join(suffixes)}."
        )
    existing = next(folder for folder in path.resolve().parents if folder.exists())
    if not (existing.is_dir() and os.access(existing, os.W_OK)):
        raise SkitterError(
            f"The output {path} cannot be written, as {existing} is no writable folder."
        )


@contextmanager
def atomic_write(path: Path) -> Iterator[Path]:
    """Yields a temporary file that replaces `path` after the block, unless the block fails."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent) as folder:
            draft = Path(folder, path.stem + path.suffix.lower())
            yield draft
            os.replace(draft, path)
    except (RuntimeError, OSError) as error:
        raise SkitterError(f"Blender cannot write {path}: {reason_of(error)}") from None


def reason_of(error: Exception) -> str:
    return str(error).strip().rpartition("\n")[2].removeprefix("Error: ")
