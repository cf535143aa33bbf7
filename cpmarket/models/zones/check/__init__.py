"""`verify` and `clear` on zones."""

from collections.abc import Sequence
from typing import Any

from cpmarket.core.errors import CaseError
from cpmarket.core.offers import OfferRow
from cpmarket.core.verdict import Verdict
from cpmarket.fleet.case import PoolCase
from cpmarket.network.result import NetworkClearing


def verify(case: PoolCase, document: dict[str, Any]) -> Verdict:
    raise CaseError("does not apply to the zones model", "verify")


def verify_offers(case: PoolCase, rows: Sequence[OfferRow]) -> Verdict:
    raise CaseError("does not apply to the zones model", "verify")


def clear(case: PoolCase, rows: Sequence[OfferRow]) -> NetworkClearing:
    raise CaseError("does not apply to the zones model", "clear")
