"""Pages come from templates that escape whatever they are given, and Plotly draws their charts."""

import html
import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, cast

from cpmarket.core import text

if TYPE_CHECKING:
    import jinja2
    from matplotlib.axes import Axes

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6b6b6b", "#8c6d1f")
INK = "#1c2430"

_PACKAGE = Path(__file__).parents[1]
_IN_NOTEBOOK = ContextVar("in_notebook", default=False)


@dataclass(kw_only=True)
class _Captioned:
    """A picture that stands alone has a title and a remark. A page has its own headings."""

    title: str = ""
    remark: str = ""

    def titled(self, title: str, remark: str | None = None) -> Self:
        """Return a copy with this title, and with a new remark if one is given, in plain text."""
        return replace(self, title=title, remark=self.remark if remark is None else remark)

    def plot(self, axes: "Axes | None") -> "Axes":
        from cpmarket.report import figures

        return figures.plot(cast(Picture, self), axes)

    def respelt(self, spell: Callable[[str], str]) -> Self:
        """Return a copy, with all its text passed through a function that leaves ASCII alone."""
        return type(self)(**json.loads(spell(json.dumps(vars(self), ensure_ascii=False))))


@dataclass
class Diagram(_Captioned):
    """A diagram is a picture that a template has drawn as SVG, such as a network or a tree."""

    svg: str


@dataclass
class Chart(_Captioned):
    """A chart is a Plotly figure as plain data. Pass users' text through `label`."""

    traces: list[dict[str, Any]]
    x_title: str
    y_title: str
    layout: dict[str, Any] = field(default_factory=dict)

    def figure(self) -> dict[str, Any]:
        layout: dict[str, Any] = {
            "colorway": COLOURS,
            "font": {"family": "system-ui, sans-serif", "size": 13},
            "height": 380,
            "margin": {"l": 60, "r": 20, "t": 30, "b": 50},
            "legend": {"orientation": "h", "y": 1.02, "yanchor": "bottom"},
            "hovermode": "closest",
            **self.layout,
        }
        for axis, title in (("xaxis", self.x_title), ("yaxis", self.y_title)):
            usual = {"title": {"text": title}, "automargin": True, "exponentformat": "none"}
            layout[axis] = usual | {"separatethousands": True} | layout.get(axis, {})
        return {"data": self.traces, "layout": layout}


Picture = Chart | Diagram


def guides(lines: Sequence[tuple[float, str]]) -> dict[str, Any]:
    """Return the layout for upright dashed lines, each at an x and with a label."""
    dashed = {"color": "#566070", "width": 1, "dash": "dash"}
    upright = {"type": "line", "yref": "paper", "y0": 0, "y1": 1, "line": dashed}
    beside = {"yref": "paper", "y": 0.85, "xanchor": "left", "showarrow": False}
    return {
        "shapes": [upright | {"x0": x, "x1": x} for x, _ in lines],
        "annotations": [beside | {"x": x, "text": text} for x, text in lines],
    }


def label(name: str) -> str:
    """Keep a name as it is written, although Plotly reads tags and %{fields} in its text."""
    return html.escape(text.inert(name), quote=False).replace("%{", "%&#123;")


def render(template: str, **values: Any) -> str:
    """Fill a template: a file of `report/templates/`, or any other by its path in the package.

    A page extends `page.html`, which gives it the macros of `parts.html` as `parts`.
    """
    return _environment().get_template(template).render(**values)


@contextmanager
def for_a_notebook() -> Iterator[None]:
    """Inside this block, a page is a fragment with still charts, which needs no script."""
    token = _IN_NOTEBOOK.set(True)
    try:
        yield
    finally:
        _IN_NOTEBOOK.reset(token)


@cache
def _environment() -> "jinja2.Environment":
    import jinja2  # It is slow to load, and a report in the terminal does not need it.

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader([_PACKAGE / "report" / "templates", _PACKAGE]),
        autoescape=True,
        optimized=False,  # A template is filled once, so optimising it costs more than it saves.
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        finalize=lambda value: text.inert(value) if type(value) is str else value,
    )
    environment.filters.update(
        price=text.as_price,
        amount=text.as_amount,
        counted=text.counted,
        changed=text.changed,
    )
    environment.globals.update(plotly_js=_plotly_js, in_notebook=_IN_NOTEBOOK.get, still=_still)
    return environment


def _still(chart: Chart) -> str:
    from cpmarket.report.figures import file

    svg = file([chart.titled("", "")], "svg").decode()
    return svg[svg.index("<svg") :]


def _plotly_js() -> Iterator[str]:
    """Yield the script that Plotly's wheel carries, without the cost of importing Plotly.

    It comes in pieces, since a template copies each value several times, and this one is large.
    """
    spec = find_spec("plotly")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("plotly")
    script = Path(spec.origin).parent / "package_data" / "plotly.min.js"
    with script.open(encoding="utf-8") as stream:
        while piece := stream.read(2**16):
            yield piece
