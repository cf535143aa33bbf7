"""Long names are cut here to fit a box or a column."""

from rich.cells import cell_len, set_cell_size

from cpmarket.core.text import inert


def shortened(name: str, most: int = 24) -> str:
    """Cut a name to `most` letters. Both ends stay, since names often differ only at one."""
    name = inert(name)
    if cell_len(name) <= most:
        return name
    tail = set_cell_size(name[::-1], most // 3)[::-1].lstrip()
    return f"{set_cell_size(name, most - most // 3 - 1).rstrip()}…{tail}"
