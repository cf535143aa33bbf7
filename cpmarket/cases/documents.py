"""TOML and JSON files as plain data, with numbers kept exact."""

import json
import tomllib
from decimal import Decimal
from pathlib import Path
from typing import Any

from cpmarket.errors import CaseError, within


def read_document(path: Path) -> dict[str, Any]:
    with within(path):
        try:
            text = path.read_text(encoding="utf-8-sig")
            if path.suffix.lower() == ".json":
                data = json.loads(text, parse_float=Decimal)
            else:
                data = tomllib.loads(text, parse_float=Decimal)
        except OSError as error:
            raise CaseError(f"cannot be read: {error.strerror}") from None
        except ValueError as error:
            raise CaseError(str(error)) from None
        if not isinstance(data, dict):
            raise CaseError("expected a table of keys and values at the top")
        return data
