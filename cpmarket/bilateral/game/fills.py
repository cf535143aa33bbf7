"""Filling one seller as far as whole demands allow."""

from collections.abc import Sequence

MOST_BITS = 2 * 10**8  # in the tables of one fill: 25 MB


def fill(demands: Sequence[int], capacity: int) -> list[int]:
    """The positions of the fullest load, preferring early demands. First fit for huge numbers."""
    taken = []
    if _tabulable(demands, capacity):
        later_sums = _sums_of_suffixes(demands, capacity)
        left = later_sums[0].bit_length() - 1
        for position, demand in enumerate(demands):
            if demand <= left and later_sums[position + 1] >> (left - demand) & 1:
                taken.append(position)
                left -= demand
    else:
        for position, demand in enumerate(demands):
            if demand <= capacity:
                taken.append(position)
                capacity -= demand
    return taken


def load_limit(demands: Sequence[int], capacity: int) -> int:
    """An upper bound on what a seller can sell in whole demands. Exact unless numbers are huge."""
    if _tabulable(demands, capacity):
        return _sums_of_suffixes(demands, capacity)[0].bit_length() - 1
    return min(capacity, sum(demands))


def _tabulable(demands: Sequence[int], capacity: int) -> bool:
    return sum(demands) > capacity and len(demands) * capacity <= MOST_BITS


def _sums_of_suffixes(demands: Sequence[int], capacity: int) -> list[int]:
    """Bit n of entry i says whether some of `demands[i:]` add up to n."""
    fitting = (2 << capacity) - 1
    sums = [1]
    for demand in reversed(demands):
        last = sums[-1]
        sums.append((last | last << demand) & fitting if demand <= capacity else last)
    return sums[::-1]
