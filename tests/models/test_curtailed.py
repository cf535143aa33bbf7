"""`curtailed` and `payment` count the bids of consumers, and not a store's bid to charge."""

from dataclasses import replace

import pytest

import cpmarket


def hour_with_a_store(folder, on_zones):
    """Return the cheap hour, in which the battery bids to charge 10 MW for the dear one."""
    zone = {"zone": "N"} if on_zones else {}
    (folder / "hours.csv").write_text(
        f"time,{'N,S' if on_zones else 'demand'}\n"
        f"2025-01-01T00:00,30{',0' if on_zones else ''}\n"
        f"2025-01-01T01:00,70{',0' if on_zones else ''}\n"
    )
    (folder / "storage.csv").write_text(
        f"genco,unit,power,energy,efficiency{',zone' if on_zones else ''}\n"
        f"B,Battery,10,10,1{',N' if on_zones else ''}\n"
    )
    blocks = [{"capacity": 50, "cost": 1, **zone}, {"capacity": 50, "cost": 5, **zone}]
    data = {
        "price_cap": 100,
        "hours": str(folder / "hours.csv"),
        "storage": str(folder / "storage.csv"),
        "demand_bids": [{"quantity": 4, "price": 20, **zone}],
        "gencos": [
            {"name": "A", "blocks": blocks},
            {"name": "B", "blocks": [{"capacity": 1, "cost": 50, **zone}], "strategic": False},
        ],
    }
    if on_zones:
        data["lines"] = [{"from": "N", "to": "S", "capacity": 5}]
    return cpmarket.load(data, hour=1)


@pytest.mark.parametrize("on_zones", [False, True])
def test_a_store_that_does_not_charge_is_not_curtailed(tmp_path, on_zones):
    """A sets the cap, which is above both bids. Only the consumers' 4 MW count, and not 14."""
    case = hour_with_a_store(tmp_path, on_zones)
    assert sorted(case.bid_quantities()) == [4, 10]
    result = cpmarket.solve(case, engine="scan")
    assert result.competitive.curtailed == 0
    assert [record.curtailed for record in result.equilibria] == [4]
    saved = result.to_dict()
    assert cpmarket.verify(case, saved).ok
    saved["equilibria"][0]["curtailed"] = 14
    assert not cpmarket.verify(case, saved).ok


@pytest.mark.parametrize("on_zones", [False, True])
def test_the_report_speaks_of_lost_bids_only_if_consumers_lose_some(tmp_path, on_zones):
    """Without the consumers' bid, only the battery's is priced out."""
    case = hour_with_a_store(tmp_path, on_zones)
    only_the_store = replace(case, demand_bids=tuple(bid for bid in case.bids if bid.passed_on))
    assert "the bids" in " ".join(str(cpmarket.solve(case, engine="scan")).split())
    assert "the bids" not in " ".join(str(cpmarket.solve(only_the_store, engine="scan")).split())


def test_what_a_store_buys_is_no_part_of_what_consumers_pay(tmp_path):
    """At cost the price is 1. Consumers buy 30 MW, and the battery 10 more."""
    case = hour_with_a_store(tmp_path, on_zones=True)
    assert cpmarket.solve(case, engine="scan").competitive.payment == 30
    assert cpmarket.clear(case).payment == 30
