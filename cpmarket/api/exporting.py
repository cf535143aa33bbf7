"""`export` writes a finite game for Gambit."""

from pathlib import Path
from typing import Unpack

from cpmarket.api.changes import Changes, Location
from cpmarket.api.loading import load_market
from cpmarket.api.registry import require, require_playable
from cpmarket.api.saving import check_destination
from cpmarket.api.sources import Source
from cpmarket.core.errors import CaseError, within
from cpmarket.core.files import atomic
from cpmarket.report.nfg import write_nfg


def export(case: Source, output: Location, **changes: Unpack[Changes]) -> Path:
    """Write a tick, menu or mark-up game in Gambit's .nfg format.

    Args:
        case: A bundled name such as "paper", a path, a DataFrame of plants, or anything else that
            `load` takes. A pool needs `tick`.
        output: The file to write.
        **changes: Changes to the case, such as `demand`, `cap`, `merge` or `hour`, and how its
            tables are read. `help(cpmarket.Changes)` lists them.

    Returns:
        The path of the file.

    Raises:
        CaseError: If the input is bad. The message names the place and the cause.
    """
    market, model = load_market(case, **changes)
    require_playable(market)
    path = Path(output)
    check_destination(path, market.origin.files)
    with within(market.origin.name):
        if model.name == "pool":
            raise CaseError("has a continuum of offers; give --tick to make it a finite game")
        game = require(model, lambda each: each.export, "export")().normal_form(market)
    with atomic(path) as stream:
        write_nfg(stream, game)
    return path
