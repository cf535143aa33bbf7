"""Tables of offers with times, sides and other tools' headers."""

import pytest

import cpmarket
from cpmarket import CaseError

PLANTS = "genco,unit,capacity,cost\nAlder,A1,300,20\nBirch,B1,300,40\nCedar,C1,300,90\n"
HOURS = "time,demand\n2025-01-13T00:00,400\n2025-01-13T01:00,400\n"


@pytest.fixture
def offers(tmp_path):
    def written(text):
        (tmp_path / "offers.csv").write_text(text.replace("@", "2025-01-13T"))
        return tmp_path / "offers.csv"

    return written


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("unit,price,MW\nA1,30,100\nB1,45,150\n", {}),
        ("DUID,price,quantity\nA1,30,100\nB1,45,150\n", {"columns": {"unit": "DUID"}}),
        ("genco,price,volume,comment\nALDER,30,100,x\nbirch,45,150,y\n", {}),
        ("unit,side,price,quantity\nA1,sell,30,100\nA1,buy,10,200\nB1,Sell,45,150\n", {}),
        ("time,unit,price,MW\n@00:00,A1,30,300\n@01:00,A1,30,100\n@01:00,B1,45,150\n", {}),
        ("date,unit,price,MW\n2025-01-12,A1,30,300\n2025-01-13,A1,30,50\n", {}),
        (
            "date,Hour Ending,unit,price,MW\n13.01.2025,1,A1,30,300\n13.01.2025,2,A1,30,25\n"
            "13.01.2025,2,A1,35,25\n",
            {},
        ),
    ],
)
def test_only_what_is_offered_for_sale_in_the_hour_counts(study, offers, text, options):
    """Less than the demand of 400 MW is offered below 90, which Cedar asks."""
    case = study(HOURS, blocks=PLANTS)
    assert cpmarket.clear(case, offers(text), hour=2, **options).price == 90


def test_verify_takes_the_offers_of_its_hour(study, offers):
    """An offer below cost breaks the rules, and only the first hour has one."""
    case = study(HOURS, blocks=PLANTS)
    path = offers("time,unit,price\n@00:00,B1,5\n@01:00,B1,90\n")
    with pytest.raises(CaseError, match=r"row 2: .* from its cost"):
        cpmarket.verify(case, path, hour=1)
    among_others = cpmarket.verify(case, path, hour=2).to_dict()
    assert among_others == cpmarket.verify(case, offers("unit,price\nB1,90\n"), hour=2).to_dict()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("unit,price,Energy (MWh)\nA1,30,100\n", "the MW that are offered"),
        ("unit,price,capacity\nA1,30,100\n", "the MW that are offered"),
        ("unit,side,price\nA1,bid,30\n", "cannot tell whether a row with 'bid' counts"),
        ("unit,Order type,price\nA1,Sell,30\nB1,Purchase,30\n", "sells or buys"),
        ("unit,status,price\nA1,withdrawn,30\n", "whether an offer stands"),
        ("time,unit,price\n@00:00,A1,30\n", "the time 2025-01-13T01:00 of the case is missing"),
        ("when,unit,price,MW\n@00:00,A1,30,9\n@01:00,A1,30,9\n", "time for which a row holds"),
    ],
)
def test_offers_that_are_in_doubt(study, offers, text, message):
    with pytest.raises(CaseError, match=message):
        cpmarket.clear(study(HOURS, blocks=PLANTS), offers(text), hour=2)


def test_a_case_without_hours_takes_the_offers_of_one_time(fleet, offers):
    path = offers("hour,unit,price\n1,A1,25\n2,A1,35\n")
    with pytest.raises(CaseError, match="has offers for 2 times"):
        cpmarket.clear(fleet(PLANTS), path)
    assert cpmarket.clear(fleet(PLANTS), path, where={"hour": 2}).price == 35
