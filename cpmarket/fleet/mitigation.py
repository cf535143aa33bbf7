"""Mitigation is a table of thresholds: `audit` tests offers by them, and a pool limits offers."""

from collections.abc import Mapping
from fractions import Fraction
from math import lcm
from typing import Any

from msgspec import Struct

from cpmarket.core.errors import CaseError, quoted, within
from cpmarket.core.numbers import plain, require_non_negative
from cpmarket.core.schema import parse, table_in


class Threshold(Struct, frozen=True, forbid_unknown_fields=True):
    """The threshold above a price x is x + min(share × |x|, amount). Either may be left out."""

    share: Fraction | None = None
    amount: Fraction | None = None

    def check(self) -> None:
        if self.share is None and self.amount is None:
            raise CaseError("expected the key 'share', the key 'amount' or both; got neither")
        for key, value in (("share", self.share), ("amount", self.amount)):
            if value is not None:
                require_non_negative(value, key)

    def above(self, price: Fraction) -> Fraction:
        margins = [] if self.amount is None else [self.amount]
        if self.share is not None:
            margins.append(self.share * abs(price))
        return price + min(margins)

    def in_words(self) -> str:
        margins = [] if self.share is None else [f"{plain(self.share * 100)}%"]
        if self.amount is not None:
            margins.append(str(plain(self.amount)))
        return margins[0] if len(margins) == 1 else f"the lesser of {' and '.join(margins)}"


class Mitigation(Struct, frozen=True, forbid_unknown_fields=True):
    """This is the table `mitigation` of a case."""

    conduct: Threshold  # It lies above a block's cost.
    impact: Threshold | None = None  # It lies above the competitive price.
    # This singles out a Genco if demand needs it or its `pivotal` − 1 largest rivals.
    pivotal: int | None = None

    @property
    def thresholds(self) -> dict[str, Threshold]:
        stated = {"conduct": self.conduct, "impact": self.impact}
        return {key: threshold for key, threshold in stated.items() if threshold is not None}

    def steps_needed(self, per_price: int) -> int:
        """Return the steps in a unit of price that make the thresholds above such prices whole."""
        for_shares = (per_price * t.share.denominator for t in self.thresholds.values() if t.share)
        for_amounts = (t.amount.denominator for t in self.thresholds.values() if t.amount)
        return lcm(per_price, *for_shares, *for_amounts)

    def in_words(self) -> str:
        words = f"offers are limited to cost plus {self.conduct.in_words()}"
        if self.impact is not None:
            words += f", or the competitive price plus {self.impact.in_words()} if that is higher"
        if self.pivotal == 1:
            words += ", for each Genco that is pivotal"
        elif self.pivotal is not None:
            rivals = "largest rival" if self.pivotal == 2 else f"{self.pivotal - 1} largest rivals"
            words += f", for each Genco that is pivotal together with its {rivals}"
        return words


def mitigation_from(stated: object) -> Mitigation:
    """Read the table, or text as the flag takes it: "conduct.share=3,impact.amount=100"."""
    if isinstance(stated, Mitigation):
        return stated
    rule = parse(stated if isinstance(stated, Mapping) else _nested(stated), Mitigation)
    for key, threshold in rule.thresholds.items():
        with within(place=key):
            threshold.check()
    if rule.pivotal is not None and rule.pivotal < 1:
        raise CaseError(f"expected a number of Gencos above 0, got {rule.pivotal}", "pivotal")
    return rule


def _nested(text: object) -> dict[str, Any]:
    """Read the flag's text. A key such as `conduct.share` goes into the table of its test."""
    example = "pairs such as conduct.share=3,conduct.amount=100,impact.share=2,pivotal=3"
    table: dict[str, Any] = {}
    for key, value in table_in(str(text), example).items():
        test, dot, margin = key.partition(".")
        if (test in ("conduct", "impact")) != bool(dot):
            raise CaseError(f"expected {example}; got {quoted(f'{key}={value}')}")
        if dot:
            table.setdefault(test, {})[margin] = value
        else:
            table[key] = int(value) if value.isdecimal() else value
    return table
