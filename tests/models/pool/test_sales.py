"""The fast payments of packages, and the bound on their size, against solving each market."""

import random

import pytest

import cpmarket
from cpmarket.analysis.mergers.pricing import costs_of
from cpmarket.analysis.periods import periods_of
from cpmarket.api.many_hours import hourly_model
from cpmarket.fleet.ownership import Seller
from cpmarket.fleet.scaling import fleet_of
from cpmarket.search.run import Run
from tests.analysis.mergers.markets import MERGE, market
from tests.models.pool.cases import on_edges


def plain_market(seed):
    return market(seed, hours=40, blocks=4) | {"price_cap": [15, 200][seed % 2]}


@pytest.mark.parametrize("kind", [plain_market, on_edges])
@pytest.mark.parametrize("seed", range(8))
def test_in_any_order_each_payment_is_right_and_no_package_beats_the_bound(seed, kind):
    data = kind(seed)
    changes = {"merge": MERGE, "contract_share": 0.25 if seed % 3 == 0 else None}
    unchanged = cpmarket.load(data)
    case = cpmarket.load(unchanged, **changes)
    firm = [genco.name for genco in case.gencos].index("A+B")
    blocks, per_mw = case.gencos[firm].blocks, fleet_of(case).scale.per_quantity
    model = hourly_model(case)
    periods = [(period.fleet, period.weights) for period in periods_of(case, model)]
    packages = model.ownership().sales(periods, Seller(firm, range(len(blocks))))
    for package in random.Random(seed).choices(range(1 << len(blocks)), k=20):
        sold = [block for bit, block in enumerate(blocks) if package >> bit & 1]
        after = cpmarket.load(unchanged, divest=[b.unit for b in sold], **changes)
        costs = costs_of(after, model, Run())
        paid = costs.weights @ costs.unilateral.cost[:, 0]
        assert packages.payments([package], paid) == [pytest.approx(paid, abs=1e-6)]
        assert packages.least_sale(paid + 1e-6) <= sum(b.capacity for b in sold) * per_mw
