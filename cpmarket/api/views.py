"""This module finds the report that shows what a command returned."""

import io
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from cpmarket.api.clearing import compared
from cpmarket.api.merging import with_exhibit
from cpmarket.api.registry import model_named
from cpmarket.core.clearing import Clearing
from cpmarket.core.explanation import Explanation
from cpmarket.core.result import Result, Shown, Tabular
from cpmarket.core.text import changed
from cpmarket.core.verdict import Verdict
from cpmarket.families.network.result import NetworkClearing
from cpmarket.report import batch, bench, clearing, explanation, tree, verdict
from cpmarket.report.notebook import Transcript
from cpmarket.report.pages import Picture, for_a_notebook
from cpmarket.report.terminal import Screen
from cpmarket.search.batch import Batch
from cpmarket.search.bench import Bench
from cpmarket.search.tree import Tree


class View(NamedTuple):
    show: Callable[[Any, Screen], None]
    drawings: Mapping[str, Callable[[Any], str | bytes]] = {}  # by format
    pictures: "Callable[[Any], Mapping[str, Picture]] | None" = None  # by name, the main one first


def view_of(shown: Shown) -> View:
    if isinstance(shown, Result):
        report = model_named(shown.model).report()
        return View(report.show, {"html": report.html}, report.pictures)
    if isinstance(shown, Clearing):
        return View(
            clearing.show,
            {"html": lambda cleared: clearing.html(compared(cleared))},
            lambda cleared: clearing.pictures(compared(cleared)),
        )
    if isinstance(shown, NetworkClearing):
        from cpmarket.families.network.report import show_clearing

        return View(show_clearing)
    if isinstance(shown, Verdict):
        return View(verdict.show)
    if isinstance(shown, Tree):
        from cpmarket.report import tree_page, tree_sheets

        return View(
            tree.show,
            {
                "dot": tree.dot,
                "svg": tree.svg,
                "html": tree_page.html,
                "tex": tree_sheets.tikz,
                "pdf": tree_sheets.pdf,
            },
            tree.pictures,
        )
    if isinstance(shown, Bench):
        return View(bench.show, {"html": bench.html}, bench.pictures)
    if isinstance(shown, Explanation):
        return View(explanation.show, {"html": explanation.html}, explanation.pictures)
    if isinstance(shown, Batch):
        return View(batch.show)
    from cpmarket.analysis.audit.result import Audit
    from cpmarket.analysis.calibration.result import Calibration
    from cpmarket.analysis.mergers.result import Remedy, Screening

    if isinstance(shown, Calibration):
        from cpmarket.analysis.calibration.report import views as calibration

        return View(calibration.show, {"html": calibration.html}, calibration.pictures)
    if isinstance(shown, Audit):
        from cpmarket.analysis.audit.report import views as audit

        return View(audit.show, {"html": audit.html}, audit.pictures)
    if isinstance(shown, Screening):
        from cpmarket.analysis.mergers.report import screening

        return View(screening.show, {"html": screening.html}, screening.pictures)
    if isinstance(shown, Remedy):
        from cpmarket.analysis.mergers.report import remedy

        return View(
            remedy.show,
            {"html": lambda of: remedy.html(with_exhibit(of))},
            lambda of: remedy.pictures(with_exhibit(of)),
        )
    from cpmarket.analysis.study.report import views as study
    from cpmarket.analysis.study.report.pictures import pictures

    return View(study.show, {"html": study.html}, pictures)


def show(shown: Shown, screen: Screen, stats: bool = False) -> None:
    if isinstance(shown, Tabular) and shown.changes:
        screen.line(changed(shown.changes))
    view_of(shown).show(shown, screen)
    if stats and isinstance(shown, Result):
        screen.stats(shown)


def as_text(shown: Shown) -> str:
    text = io.StringIO()
    show(shown, Screen(text))
    return text.getvalue()


def as_latex(shown: Shown) -> str:
    from cpmarket.report.latex import LatexScreen

    screen = LatexScreen()
    show(shown, screen)
    return screen.latex()


def in_notebook(shown: Shown) -> str:
    """Draw its page if it has one, or else its tables. None needs a script."""
    if isinstance(shown, Tree):  # Its page would need a script.
        return tree.svg(shown)
    drawings = view_of(shown).drawings
    with for_a_notebook():
        if draw := drawings.get("html"):
            return str(draw(shown))
        transcript = Transcript()
        show(shown, transcript)
        return transcript.html()
