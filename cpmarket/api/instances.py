"""`examples` lists the bundled cases, and `generate` makes synthetic ones."""

import json
import re
import tomllib
from numbers import Integral
from pathlib import Path
from typing import Any

from cpmarket.api.changes import Location
from cpmarket.api.registry import MODELS, model_named
from cpmarket.core.errors import CaseError, quoted
from cpmarket.core.files import check_output, write_text
from cpmarket.io.bundled import bundled_cases

MOST_GENCOS = 60_000  # More Gencos would have more blocks than a case may.


def examples() -> list[dict[str, str]]:
    """List the bundled cases, each of whose names works as a case from any folder.

    Returns:
        A dict for each, with its `name`, `model`, `description` and `path`.
    """
    found = []
    for name, path in bundled_cases().items():
        data = tomllib.loads(path.read_text(encoding="utf-8"))
        model = "tick" if "tick" in data else data.get("model", "pool")
        about = data["description"]
        found.append({"name": name, "model": model, "description": about, "path": str(path)})
    order = list(MODELS)
    return sorted(found, key=lambda case: order.index(case["model"]))


def generate(
    gencos: int = 30,
    seed: int = 0,
    model: str = "pool",
    output: Location | None = None,
    *,
    force: bool = False,
) -> dict[str, Any]:
    """Make a synthetic case.

    Args:
        gencos: The number of Gencos or sellers.
        seed: The same seed gives the same case.
        model: The name of the model, such as "pool", "zones" or "auction".
        output: A .toml or .json file to save it in.
        force: Whether to replace a file that was written or edited by hand.

    Returns:
        The case, as the dict that `load` and `solve` take.

    Raises:
        CaseError: If the input is bad. The message names the place and the cause.
    """
    if not isinstance(gencos, Integral) or not 1 <= gencos <= MOST_GENCOS:
        raise CaseError(f"expected 1 to {MOST_GENCOS:,}, got {quoted(gencos)}", "--gencos")
    reader = model_named(model).reader()
    about = f"Synthetic: cpmarket generate --model {model} --gencos {gencos} --seed {seed}"
    data = {"description": about, **reader.generate(int(gencos), int(seed))}
    if output is not None:
        path = Path(output)
        check_output(path)
        if path.suffix.lower() not in (".toml", ".json"):
            raise CaseError("expected a name that ends in .toml or .json", file=str(path))
        if not force and path.is_file() and path.stat().st_size and not _is_as_generated(path):
            raise CaseError(
                "is already there, and may hold work of yours: it is not a case as generated. "
                "Choose another name, or give --force",
                file=str(path),
            )
        write_text(path, case_text(data, path.suffix.lower()[1:]))
    return data


def _is_as_generated(path: Path) -> bool:
    """Say whether the command in the file's description gives the same file again."""
    try:
        text = path.read_text(encoding="utf-8")
        command = re.search(r"generate --model (\w+) --gencos (\d+) --seed (-?\d+)", text)
        if command is None:
            return False
        again = generate(int(command[2]), int(command[3]), command[1])
    except (OSError, ValueError):
        return False
    return text == case_text(again, path.suffix.lower()[1:])


def case_text(data: dict[str, Any], format: str = "toml") -> str:
    if format == "json":
        return json.dumps(data, indent=1, ensure_ascii=False) + "\n"
    import tomli_w

    return tomli_w.dumps(data)
