"""A study's figures are those of each hour's list, with edge prices and ranges of prices."""

import pandas as pd
import pytest

import cpmarket
from tests.models.pool.cases import on_edges, pool


def extra_profits(result):
    """Each Genco's extra profit in each equilibrium, at both ends of its range."""
    for record in result.equilibria:
        for price in record.price_range or [record.price]:
            yield {
                genco.name: result.extra_profit(record)[genco.name]
                + (price - record.price) * (record.dispatch[genco.name] - float(genco.contract))
                for genco in result.case.gencos
            }


def range_below_every_listed_price():
    data = pool(5, cap=9, contracts={"A": 3}, A="4@1 9@6", B="2@1")
    data["hours"] = pd.DataFrame({"period": [1, 2], "demand": [data.pop("demand"), 6]})
    return data


RULES = [{"conduct": {"share": 0.5}}, {"conduct": {"amount": 1.5}, "pivotal": 2}]


@pytest.mark.parametrize("seed", [None, *range(20)])
def test_a_study_has_the_figures_of_each_hours_list(seed):
    data = range_below_every_listed_price() if seed is None else on_edges(seed)
    if seed and seed % 4 == 1:
        data["demand_bids"] = [{"price": price, "share": 0.125} for price in (2, 3, 4)]
    if seed and seed >= 12:
        data["mitigation"] = RULES[seed // 2 % 2]
    case = cpmarket.load(data)
    study = cpmarket.study(case)
    least = most = losses = curtailed = 0
    for number, row in enumerate(study.hours.itertuples(), 1):
        result = cpmarket.solve(case, hour=number, engine="scan")
        records, top = result.equilibria, result.equilibria[-1].price
        bottom = min((record.price_range or [record.price])[0] for record in records)
        assert (row.equilibria, row.max_price) == (len(records), top)
        assert row.min_price == pytest.approx(bottom)
        setters = sorted(name for each in records if each.price == top for name in each.setters)
        assert row.setter == ";".join(setters)
        extra = pd.DataFrame(extra_profits(result))
        least, most = least + extra.min(), most + extra.max()
        losses += pd.Series([record.welfare_loss for record in records]).agg(["min", "max"])
        curtailed += result.competitive.curtailed
    gencos, summary = study.gencos.set_index("genco"), study.summary
    assert gencos.extra_profit_min.to_dict() == pytest.approx(least.to_dict())
    assert gencos.extra_profit_max.to_dict() == pytest.approx(most.to_dict())
    assert [summary["welfare_loss_min"], summary["welfare_loss_max"]] == pytest.approx([*losses])
    assert summary["curtailed_energy_competitive"] == pytest.approx(curtailed)
