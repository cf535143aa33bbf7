import pytest

import cpmarket

UNITS = "genco,unit,capacity,cost\nA,Wind,100,0\nB,Gas,100,50\n"


@pytest.fixture
def fleet(tmp_path):
    """A case from the text of its table of blocks."""

    def load(text, **options):
        (tmp_path / "plants.csv").write_text(text, "utf-8")
        return cpmarket.load(tmp_path / "plants.csv", demand=1, cap=900, **options)

    return load


@pytest.fixture
def study(tmp_path):
    """A case from the texts of its tables, by key."""

    def load(hours, options=None, blocks=UNITS, **tables):
        case = {"price_cap": 900}
        for key, text in {"hours": hours, "blocks": blocks, **tables}.items():
            if isinstance(text, str) and "\n" in text:
                (tmp_path / f"{key}.csv").write_text(text, "utf-8")
                text = tmp_path / f"{key}.csv"
            case[key] = text
        return cpmarket.load(case, **options or {})

    return load
