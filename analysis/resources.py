"""Where the book's sources and the archived results live."""

from pathlib import Path


def source_root() -> Path:
    """Return the folder with `book/`, `notebooks/` and `results/`, in a checkout or a wheel."""
    package = Path(__file__).resolve().parent
    bundled = package / "_bundled"
    return bundled if bundled.is_dir() else package.parent
