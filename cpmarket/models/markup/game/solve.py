"""`solve` searches for the equilibria of the mark-up game (models/markup.md)."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from cpmarket.core.numbers import plain
from cpmarket.core.text import listed
from cpmarket.fleet.case import PoolCase
from cpmarket.models.markup.game.cover import operator_of
from cpmarket.models.markup.game.deviations import best_deviation, equilibrium_by_replies
from cpmarket.models.markup.game.market import NodalMarket, Profile
from cpmarket.models.markup.game.records import MarkupRecords
from cpmarket.models.markup.game.search import BoxSearch
from cpmarket.models.markup.result import MarkupRecord, MarkupResult
from cpmarket.search.options import Options
from cpmarket.search.run import Run
from cpmarket.search.stopping import StoppedError, until_stopped

LIKELY_PER_CENT = 5  # a menu that starts this high was probably meant in per cent

Keep = Callable[[MarkupRecord], None]


def solve(case: PoolCase, options: Options, run: Run) -> MarkupResult:
    market = NodalMarket(case)
    run.note_all(market.scale.notes)
    lowest = min((markup for menu in market.menus.values() for markup in menu if markup), default=0)
    if lowest >= LIKELY_PER_CENT:
        run.note(f"A mark-up of {plain(lowest)} is {plain(100 * lowest):,}%. For 10%, write 0.1.")
    equilibria: list[MarkupRecord] = []
    competitive = nearest = tolerances = None

    def keep(record: MarkupRecord) -> None:
        equilibria.append(record)
        run.found(record)

    with until_stopped(run):
        run.progress("Clearing at cost")
        operator = operator_of(market)
        if any(operator.tolerances):
            named = operator.tolerances._asdict()
            tolerances = {name: float(f"{size:.2g}") for name, size in named.items()}
        records = MarkupRecords(operator)
        competitive = records.competitive
        search = BoxSearch(operator, run, "paper" if options.strategy is None else options.strategy)
        try:
            _search(search, records, options, run, keep)
            if not equilibria and run.stopped is None:
                profile = search.nearest()
                nearest = records.nearest(profile, best_deviation(search.cover, profile))
        finally:
            run.stats["profiles"] = operator.space.volume(operator.space.everything)
            run.stats |= {"boxes": len(search.cover.payoffs), "clearings": operator.clearings}
    equilibria.sort(key=lambda record: (record.consumer_loss, sorted(record.markups.items())))
    _note_the_menus_limit(market, equilibria, run)
    return MarkupResult(
        case=case,
        equilibria=equilibria,
        menus={name: list(map(plain, menu)) for name, menu in market.menus.items()},
        profiles=options.profiles,
        competitive=competitive,
        nearest=nearest,
        tolerances=tolerances,
        **run.ending(),
    )


def _search(
    search: BoxSearch, records: MarkupRecords, options: Options, run: Run, keep: Keep
) -> None:
    """Try best replies first, which often reach an equilibrium long before the cover is done.

    That one answers --limit 1, and is what a run has to show if it is stopped early.
    """
    one_will_do = run.limit == 1 and options.best is None
    if not one_will_do:
        search.require_small()
    profile = equilibrium_by_replies(search.cover, run)
    first = None if profile is None else records.record(profile, search.operator.settle(profile))
    if one_will_do:
        if first is not None:
            keep(first)
            return
        search.require_small()
    try:
        _list(search, records, options, run, keep)
    except StoppedError:
        if first is not None and not run.count:
            keep(first)
        raise


def _list(
    search: BoxSearch, records: MarkupRecords, options: Options, run: Run, keep: Keep
) -> None:
    def keep_profile(of_its_box: MarkupRecord, profile: Profile) -> None:
        keep(replace(of_its_box, markups=search.operator.market.markups(profile)))

    if options.best is not None:
        if found := list(search.outcomes()):
            run.stop("best")
            best = max if options.best == "highest-price" else min
            keep(records.record(*best(found, key=lambda each: each[1].cost_to_consumers)))
    elif options.profiles:
        for box, profile, settled in search.equilibria():
            search.each_profile(box, partial(keep_profile, records.record(profile, settled)))
    else:
        for profile, settled in search.outcomes():
            keep(records.record(profile, settled))


def _note_the_menus_limit(market: NodalMarket, records: list[MarkupRecord], run: Run) -> None:
    at_the_top = [
        name
        for name, menu in sorted(market.menus.items())
        if len(menu) > 1 and any(record.markups[name] == plain(menu[-1]) for record in records)
    ]
    if at_the_top:
        run.note(
            f"The highest mark-up on the menu is played, by {listed(at_the_top)}. So the menu may "
            "be what limits prices: try higher mark-ups."
        )
