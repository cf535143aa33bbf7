"""Some cases ship with the package."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]


def bundled_cases() -> dict[str, Path]:
    """Return the cases by name. A wheel has them inside the package, and a checkout beside it."""
    folder = _PACKAGE / "instances"
    if not folder.is_dir():
        folder = _PACKAGE.parent / "instances"
    return {path.stem: path for path in sorted(folder.glob("*.toml"), key=lambda path: path.stem)}
