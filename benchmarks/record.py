"""Putting a benchmark's tables and plots into the docs."""

import re
from contextlib import contextmanager

from benchmarks.measure import ROOT
from cpmarket.core.files import write_text

DOCS = ROOT / "docs"


def table(headers, rows):
    lines = [headers, ["---"] * len(headers), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def publish(name, text):
    """Replace what stands between `<!-- name -->` and `<!-- /name -->` in the docs."""
    print(f"\n{text}\n", flush=True)
    marked = re.compile(f"(<!-- {name} -->\n).*?(<!-- /{name} -->)", re.DOTALL)
    for page in sorted(DOCS.rglob("*.md")):
        new, count = marked.subn(lambda m: f"{m[1]}{text}\n{m[2]}", page.read_text("utf-8"))
        if count:
            write_text(page, new)
            return
    raise LookupError(f"no page of the docs has <!-- {name} -->")


def headline(name, timing):
    """Put a timing into the README's table, between `<!-- name -->` and `<!-- /name -->`."""
    readme = ROOT / "README.md"
    marked = re.compile(f"(?<=<!-- {name} -->).*?(?=<!-- /{name} -->)")
    new, count = marked.subn(f"{timing.seconds:.1f} s", readme.read_text("utf-8"))
    if not count:
        raise LookupError(f"the README has no <!-- {name} -->")
    write_text(readme, new)


@contextmanager
def plot(name, **layout):
    """Matplotlib axes, saved as docs/img/NAME.svg."""
    import matplotlib
    from matplotlib.figure import Figure

    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": name}):
        figure = Figure(figsize=layout.pop("size", (7, 4)), layout="constrained")
        yield figure.subplots(**layout)
        (DOCS / "img").mkdir(exist_ok=True)
        figure.savefig(DOCS / "img" / f"{name}.svg", metadata={"Date": None})
