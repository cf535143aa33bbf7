"""Sphinx builds the manual with these settings, from the Markdown pages as they stand."""

import inspect
import re

from pygments.lexers.special import TextLexer

import cpmarket

project = "cpmarket"
release = cpmarket.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

# The source folder is the repository, so that a link works both there and in the built site.
root_doc = "docs/index"
include_patterns = ["README.md", "CHANGELOG.md", "docs/**", "models/*.md"]
myst_heading_anchors = 4
smartquotes = False  # They would turn the -- of a flag into a dash.

default_role = "py:obj"  # So `Study` in a docstring is a link, and any other such word is code.
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_use_ivar = True
add_module_names = False
# Most methods serve the package itself, so only these are shown.
METHODS = {
    "Game": "choose, clear, payoff",
    "Result": "to_dict, to_frame, plot, pictures",
    "ScenarioResult": "hours, gencos, accounts, plants, lines",
    "Study": "draws",
}

html_theme = "furo"
html_title = f"cpmarket {release}"
html_show_copyright = False
html_copy_source = False


def caption_files(app, page, source):
    """Show the `title` of a block, which names the file that it stands for, as its caption."""
    titled = re.compile(r'^```(\w+) title="(.+?)"$', re.MULTILINE)
    source[0] = titled.sub(r"```{code-block} \1\n:caption: \2\n", source[0])


def list_the_api(app, page, source):
    """Put every public function, or class, where a page asks for them."""
    functions = classes = ""
    for name in cpmarket.__all__:
        if not inspect.isclass(getattr(cpmarket, name)):
            functions += f".. autofunction:: cpmarket.{name}\n"
            continue
        signature = "" if name == "Distributor" else "()"  # Users build no other class.
        classes += f".. autoclass:: cpmarket.{name}{signature}\n"
        if name in METHODS:
            classes += f"   :members: {METHODS[name]}\n"
    source[0] = source[0].replace(".. every function", functions).replace(".. every class", classes)


def setup(app):
    app.add_lexer("csv", TextLexer)
    app.connect("source-read", caption_files)
    app.connect("source-read", list_the_api)
