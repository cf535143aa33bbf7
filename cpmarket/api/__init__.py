"""This package has a function for each command."""

from collections.abc import Mapping

from cpmarket.core.result import Drawable, Shown


def _present(shown: Shown, in_notebook: bool) -> str:
    from cpmarket.api import views

    return views.in_notebook(shown) if in_notebook else views.as_text(shown).rstrip("\n")


def _illustrate(shown: Shown) -> Mapping[str, Drawable]:
    from cpmarket.api.plotting import pictures_of

    return pictures_of(shown)


Shown.presenter, Shown.illustrator = _present, _illustrate
