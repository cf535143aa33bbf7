"""This package has a function for each command."""

from cpmarket.core.result import Shown


def _present(shown: Shown, in_notebook: bool) -> str:
    from cpmarket.api import views

    return views.in_notebook(shown) if in_notebook else views.as_text(shown).rstrip("\n")


Shown.presenter = _present
