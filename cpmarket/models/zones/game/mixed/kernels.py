"""These compiled kernels work out what a player earns against its rivals' mixtures.

For a given supply, the *shortage* is the demand that cannot be met within the lines' limits, and
the *short zones* are the smallest set that shows it. Their price is above every offer so far. So

    profit = Σ over tranches of (offer − cost) × the fall in shortage as the tranche enters
           + ∫ over prices of the player's exposure in the short zones

plus a constant. At each price, both terms need only the distribution of the rivals' states there.

A search takes equal raised offers *in turn*, the smaller player first. search.py makes that come
true by lowering some of them by a few price steps. The kernels share one file because numba's
cache does not notice a change in another.
"""

import numpy as np

from cpmarket.core.arrays import Floats, Integers
from cpmarket.models.zones.game.mixed.compiled import compiled
from cpmarket.models.zones.game.mixed.game import Profile, Tranches

UNPLAYED = 1e-30  # A curve that is only listed has this chance, so that it can be conditioned on.
EQUAL = 1e-12  # Two replies are equally good if they differ by less than this share.


@compiled
def sets_at_risk(lack: Integers) -> Integers:
    """Return the sets that may be the short zones, given [set] what each lacks at the most.

    Such a set lacks more than it does without any one of its zones, and more supply cannot bring
    that about.
    """
    sets, count = np.empty(len(lack), np.int64), 0
    for zones in range(1, len(lack)):
        at_risk, zone = lack[zones] > 0, 1
        while at_risk and zone <= zones:
            at_risk = not zones & zone or lack[zones] > lack[zones ^ zone]
            zone *= 2
        if at_risk:
            sets[count] = zones
            count += 1
    return sets[:count]


@compiled
def _options(
    profile: Profile, player: int, level: int, in_turn: bool
) -> tuple[Integers, Integers, Integers, Floats, Integers]:
    """List the states that each rival may be in before the player's offers at a level.

    Returns:
        What each set lacks after the supply that is certain; each curve's *option*, or -1 if its
        owner has but one; each option's state and chance; and each such rival's first option.
    """
    certain, curves = np.zeros(profile.offered.shape[1], np.int64), len(profile.chance)
    option, state, chance = np.full(curves, -1), np.empty(curves, np.int64), np.zeros(curves)
    first, rivals = np.zeros(len(profile.first), np.int64), 0
    for rival in range(len(profile.first) - 1):
        if rival == player:
            continue
        column = 2 * level + (in_turn and rival < player)
        start = end = first[rivals]
        for curve in range(profile.first[rival], profile.first[rival + 1]):
            at = start
            while at < end and state[at] != profile.path[column, curve]:
                at += 1
            end = max(end, at + 1)
            option[curve], state[at] = at, profile.path[column, curve]
            chance[at] += max(profile.chance[curve], UNPLAYED)
        if end - start > 1:
            rivals += 1
            first[rivals] = end
            continue
        chance[start] = 0
        for curve in range(profile.first[rival], profile.first[rival + 1]):
            option[curve] = -1
        for zone in range(len(certain)):
            certain[zone] += profile.offered[state[start], zone]
    lack = np.zeros(profile.need.shape[1], np.int64)
    for zone in range(len(certain)):
        for others in range(1 << zone):
            lack[others + (1 << zone)] = lack[others] - certain[zone]
    for zones in range(len(lack)):
        lack[zones] += profile.need[level, zones]
    return lack, option, state, chance, first[: rivals + 1]


@compiled
def expectations(
    profile: Profile,
    player: int,
    level: int,
    in_turn: bool,
    states: Integers,
    negligible: float,
    by_option: bool,
) -> tuple[Floats, Integers]:
    """Average the shortage and the exposure over the rivals' states before a level.

    Args:
        profile: The mixtures.
        player: Whose offers are left out of them; -1 is nobody.
        level: The offers below this level count.
        in_turn: If so, the raised offers of smaller players at the level count too.
        states: The player's own states for which the means are wanted.
        negligible: Combinations of options with a smaller chance are skipped. With 0 all is exact.
        by_option: Whether to give the means on condition of each rival's option, too.

    Returns:
        [option + 1, 2, state] the mean shortage and exposure, with the plain means last; and each
        curve's option.
    """
    lack, option, state, chance, first = _options(profile, player, level, in_turn)
    rivals, count = len(first) - 1, len(states)
    rows = first[rivals] + 1 if by_option else 1
    means, total = np.zeros((rows, 2, count)), np.zeros(rows)
    sets = sets_at_risk(lack)
    profile.work[0] += 6 * (len(option) + len(lack)) + 500

    # The combinations are counted through like the digits of a number, with a digit for each rival.
    # Each of these arrays has its figure for the first so many digits.
    pick, weight, rarest = first - 1, np.ones(rivals + 1), np.ones(rivals + 1)
    lacking = np.empty((rivals + 1, len(sets)), np.int64)
    supply, exposure = np.empty((len(sets), count), np.int64), np.empty((len(sets), count))
    for at in range(len(sets)):
        lacking[0, at] = lack[sets[at]]
        for own in range(count):
            supply[at, own] = profile.supply[sets[at], states[own]]
            exposure[at, own] = profile.exposure[sets[at], states[own]]
    shortage, exposed = np.empty(count, np.int64), np.empty(count)
    digit = 0 if len(sets) else -1
    while digit >= 0 and profile.work[0] < profile.most_work:
        if digit < rivals:
            profile.work[0] += 4
            pick[digit] += 1
            if pick[digit] == first[digit + 1]:
                pick[digit] = first[digit] - 1
                digit -= 1
                continue
            weight[digit + 1] = weight[digit] * chance[pick[digit]]
            rarest[digit + 1] = min(rarest[digit], chance[pick[digit]])
            # On condition of its rarest option, a combination is that much more likely.
            if weight[digit + 1] >= negligible * (rarest[digit + 1] if by_option else 1):
                for at in range(len(sets)):
                    added = profile.supply[sets[at], state[pick[digit]]]
                    lacking[digit + 1, at] = lacking[digit, at] - added
                digit += 1
            continue

        # The combination is whole. In each own state, the short set is the one that lacks most.
        for own in range(count):
            shortage[own], exposed[own] = 0, 0
        for at in range(len(sets)):  # A set comes after its parts, so the smallest wins a tie.
            lacks = lacking[rivals, at]
            if lacks > 0:
                for own in range(count):
                    left, at_stake = lacks - supply[at, own], exposure[at, own]
                    exposed[own] = at_stake if left > shortage[own] else exposed[own]
                    shortage[own] = max(left, shortage[own])
        if profile.fineness > 1:  # A hair earns nothing.
            for own in range(count):
                shortage[own] = (shortage[own] + profile.fineness // 2) // profile.fineness

        # It counts towards the plain means, and towards those of each option that it has.
        for rival in range(0 if by_option else rivals, rivals + 1):
            row = pick[rival] if rival < rivals else rows - 1
            total[row] += weight[rivals]
            for own in range(count):
                means[row, 0, own] += weight[rivals] * shortage[own]
                means[row, 1, own] += weight[rivals] * exposed[own]
        profile.work[0] += (count + 8) * (len(sets) + 1 + by_option * rivals)
        digit -= 1
    for row in range(rows):
        if total[row] > 0:  # It is 1, or the option's chance, less what was skipped.
            for own in range(count):
                means[row, 0, own] /= total[row]
                means[row, 1, own] /= total[row]
    return means, option


@compiled
def tables(profile: Profile, player: int, states: Integers, negligible: float) -> Floats:
    """Return three tables of means by [level, state], with arguments as in `expectations`.

    They are the shortage if the player wins every tie at the level; its exposure times the gap to
    the level below; and the shortage if it offers in turn.
    """
    levels = profile.levels
    # For the literal False, numba would compile `expectations` a second time.
    by_option: bool = np.bool_(False)  # type: ignore[assignment]
    table = np.zeros((3, len(levels), len(states)))
    for level in range(len(levels)):
        gap, tied = levels[level] - levels[max(level - 1, 0)], False
        for curve in range(profile.first[max(player, 0)]):
            tied |= profile.path[2 * level + 1, curve] != profile.path[2 * level, curve]
        for turn in range(1 + tied):
            means, _ = expectations(profile, player, level, turn > 0, states, negligible, by_option)
            for own in range(len(states)):
                table[2, level, own] = means[0, 0, own]
                if turn == 0:
                    table[0, level, own] = means[0, 0, own]
                    table[1, level, own] = means[0, 1, own] * gap
    return table


@compiled
def longest_path(
    tranches: Tranches, levels: Integers, shortage: Floats, exposed: Floats
) -> tuple[float, Integers]:
    """Return the most that any curve on the levels earns, and the lowest curve that does so.

    A curve is a path from the lowest level with nothing on offer to the cap with everything. It
    either lets a tranche enter, or goes up a level. `shortage` and `exposed` are of `tables`.
    """
    states, zones = tranches.entering.shape
    best = np.full(states, -np.inf)  # the most that the rest of a path earns, from each state
    best[-1] = 0
    choice = np.full((len(levels), states), -1)
    for level in range(len(levels) - 1, -1, -1):
        for state in range(states - 1, -1, -1):
            if level + 1 < len(levels):
                best[state] += exposed[level + 1, state]
            for zone in range(zones):
                tranche = tranches.entering[state, zone]
                if tranche < 0 or tranches.cost[tranche] > levels[level]:
                    continue
                after = state + tranches.stride[tranche]
                sold = shortage[level, state] - shortage[level, after]
                earned = best[after] + (levels[level] - tranches.cost[tranche]) * sold
                if earned + EQUAL * abs(earned) >= best[state]:
                    best[state], choice[level, state] = max(earned, best[state]), tranche
    curve, state = np.empty(len(tranches.cost), np.int64), 0
    for level in range(len(levels)):
        while choice[level, state] >= 0:
            curve[choice[level, state]] = levels[level]
            state += tranches.stride[choice[level, state]]
    return best[0], curve


@compiled
def listed_profits(profile: Profile, player: int, negligible: float, by_curve: bool) -> Floats:
    """Return what each of a player's curves earns in turn, less a part that all of them share.

    Returns:
        [rival curve + 1, own curve]. The last row is against the mixtures. With `by_curve` the
        others say what it changes if one rival plays that curve for certain.
    """
    start, curves = profile.first[player], profile.first[player + 1] - profile.first[player]
    profits = np.zeros((len(profile.chance) + 1 if by_curve else 1, curves))
    entries = profile.entry_level.shape[1]
    # A term says that a curve earns a factor times the mean shortage, or exposure, in a state.
    term_curve, term_state = np.empty((2, 2 * curves * entries), np.int64)
    factor, states = np.empty(len(term_curve)), np.empty(len(term_curve), np.int64)
    for moment in range(1, 2 * len(profile.levels)):
        level, in_turn, terms = moment // 2, moment % 2 == 1, 0
        for own in range(curves):
            curve = start + own
            if not in_turn:
                term_curve[terms], term_state[terms] = own, profile.path[moment, curve]
                factor[terms] = profile.levels[level] - profile.levels[level - 1]
                terms += 1
            elif profile.path[moment, curve] != profile.path[moment - 1, curve]:
                for entry in range(entries):
                    margin = profile.entry_margin[curve, entry]
                    if profile.entry_level[curve, entry] != level:
                        continue
                    for side in range(2):  # It sells the shortage before it, less that after it.
                        term_curve[terms], factor[terms] = own, -margin if side else margin
                        term_state[terms] = profile.entry_state[curve, entry + side]
                        terms += 1
        count = 0
        for term in range(terms):  # From here on, a term names its state by its place in `states`.
            at = 0
            while at < count and states[at] != term_state[term]:
                at += 1
            states[at], term_state[term], count = term_state[term], at, max(count, at + 1)
        if count < 2:
            continue
        means, option = expectations(
            profile, player, level, in_turn, states[:count], negligible, by_curve
        )
        earned, part = np.zeros((len(means), curves)), 0 if in_turn else 1
        for row in range(len(means)):
            for term in range(terms):
                earned[row, term_curve[term]] += factor[term] * means[row, part, term_state[term]]
        for own in range(curves):
            profits[-1, own] += earned[-1, own]
        for curve in range(len(profits) - 1):
            if option[curve] >= 0:
                for own in range(curves):
                    profits[curve, own] += earned[option[curve], own] - earned[-1, own]
        profile.work[0] += len(profits) * curves // 2
    return profits
