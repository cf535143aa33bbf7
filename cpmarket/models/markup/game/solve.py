"""`solve` searches for the equilibria of the mark-up game (models/markup.md)."""

from dataclasses import replace

from cpmarket.core.numbers import plain
from cpmarket.core.text import listed
from cpmarket.families.network.result import NetworkOutcome
from cpmarket.fleet.case import PoolCase
from cpmarket.models.markup.game.deviations import best_deviation
from cpmarket.models.markup.game.market import Profile, Settled
from cpmarket.models.markup.game.operator import MarkupOperator
from cpmarket.models.markup.game.records import MarkupRecords
from cpmarket.models.markup.game.search import BoxSearch
from cpmarket.models.markup.game.setting import MarkupSetting
from cpmarket.models.markup.game.tree import problem
from cpmarket.models.markup.result import MarkupRecord, MarkupResult, NearestMarkups
from cpmarket.search.options import Options
from cpmarket.search.run import Run
from cpmarket.search.stopping import StoppedError, until_stopped

__all__ = ["problem", "solve"]

LIKELY_PER_CENT = 5  # a menu that starts this high was probably meant in per cent


def solve(case: PoolCase, options: Options, run: Run) -> MarkupResult:
    setting = MarkupSetting(case)
    for note in setting.market.scale.notes:
        run.note(note)
    lowest = min(
        (markup for menu in setting.menus.values() for markup in menu if markup), default=0
    )
    if lowest >= LIKELY_PER_CENT:
        run.note(f"A mark-up of {plain(lowest)} is {plain(100 * lowest):,}%. For 10%, write 0.1.")
    listing = _Listing(setting, options, run)
    with until_stopped(run):
        run.progress("Clearing at cost")
        listing.fill(setting.operator())
    equilibria = sorted(listing.records, key=lambda r: (r.consumer_loss, sorted(r.markups.items())))
    _note_the_menus_limit(setting, equilibria, run)
    return MarkupResult(
        case=case,
        equilibria=equilibria,
        menus={name: list(map(plain, menu)) for name, menu in setting.menus.items()},
        profiles=options.profiles,
        competitive=listing.competitive,
        nearest=listing.nearest,
        tolerances=listing.tolerances,
        **run.ending(),
    )


class _Listing:
    def __init__(self, setting: MarkupSetting, options: Options, run: Run) -> None:
        self._setting, self._options, self._run = setting, options, run
        self.records: list[MarkupRecord] = []
        self.competitive: NetworkOutcome | None = None
        self.nearest: NearestMarkups | None = None
        self.tolerances: dict[str, float] | None = None
        self._last: Settled | None = None

    def fill(self, operator: MarkupOperator) -> None:
        self._operator, run = operator, self._run
        if any(operator.tolerances):
            named = operator.tolerances._asdict()
            self.tolerances = {name: float(f"{size:.2g}") for name, size in named.items()}
        self._naming = MarkupRecords(self._setting, operator)
        self.competitive = self._naming.competitive
        strategy = "paper" if self._options.strategy is None else self._options.strategy
        search = BoxSearch(operator, run, self._setting.labels(), strategy)
        try:
            self._search(search)
        finally:
            space = operator.space
            run.stats["profiles"] = space.volume(space.everything)
            run.stats |= {"boxes": len(search.cover.payoffs), "clearings": operator.clearings}

    def _search(self, search: BoxSearch) -> None:
        """Try best replies first, which often reach an equilibrium long before the cover is done.

        That one answers --limit 1, and is what a run has to show if it is stopped early.
        """
        options, run = self._options, self._run
        one_will_do = run.limit == 1 and options.best is None
        if not one_will_do:
            search.require_small()
        profile = search.an_equilibrium()
        first = None if profile is None else (profile, self._operator.settle(profile))
        if one_will_do:
            if first is not None:
                self._report(*first)
                return
            search.require_small()
        try:
            self._list(search)
        except StoppedError:
            if first is not None and not self.records:
                self._report(*first)
            raise

    def _list(self, search: BoxSearch) -> None:
        options, clauses = self._options, search.clauses()
        if options.best is not None:
            found: list[tuple[Profile, Settled]] = []
            search.each_outcome(clauses, lambda *each: found.append(each))
            if found:
                self._run.stop("best")
                best = max if options.best == "highest-price" else min
                self._report(*best(found, key=lambda each: each[1].cost_to_consumers))
        elif options.profiles:
            search.each_profile(clauses, self._report)
        else:
            search.each_outcome(clauses, self._report)
        if not self.records and self._run.stopped is None:
            profile = search.nearest(clauses)
            self.nearest = self._naming.nearest(profile, best_deviation(search.cover, profile))

    def _report(self, profile: Profile, settled: Settled) -> None:
        if settled is self._last:  # the profiles of a box come in a row, and share their figures
            record = replace(self.records[-1], markups=self._setting.markups(profile))
        else:
            record, self._last = self._naming.record(profile, settled), settled
        self.records.append(record)
        self._run.found(record)


def _note_the_menus_limit(setting: MarkupSetting, records: list[MarkupRecord], run: Run) -> None:
    at_the_top = [
        name
        for name, menu in sorted(setting.menus.items())
        if len(menu) > 1 and any(record.markups[name] == plain(menu[-1]) for record in records)
    ]
    if at_the_top:
        run.note(
            f"The highest mark-up on the menu is played, by {listed(at_the_top)}. So the menu may "
            "be what limits prices: try higher mark-ups."
        )
