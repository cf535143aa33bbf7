"""With contracts, a list of equilibria on zones is complete only among some profiles."""

from cpmarket.fleet.case import PoolCase

WITH_CONTRACTS = (
    "profiles in which a block is raised only to its zone's price, that price is the cap or a "
    "rival's cost, and each zone has either all its cheaper blocks raised or only those that "
    "the outcome needs"
)


def scope_of(case: PoolCase) -> str | None:
    """Return the profiles that the search is sure to cover, in words, or None for all profiles.

    A Genco with a contract may want a lower price, so rivals can deter it with offers that do
    nothing else. There is no end to such offers, and the search tries only some.
    """
    if case.network is None:
        return None
    for genco in case.gencos:
        has_sold_mw = genco.contract > 0 and case.share_of(genco) is None
        has_cover = any(cover.share for cover in genco.covers(case.cover))
        if genco.strategic and (has_sold_mw or has_cover or any(case.shares_sold(genco))):
            return WITH_CONTRACTS
    return None
