import os
import shutil
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile("fresh", settings.get_profile("seeded"), derandomize=False)
settings.load_profile("seeded")
# As pyproject.toml does in this process, for the script that reads workbooks in a child process.
os.environ["PYTHONWARNINGS"] = ",".join(
    f"error::{kind}Warning:__main__" for kind in ("Deprecation", "PendingDeprecation", "Future")
)
# A shell makes a background job ignore Ctrl-C, and the tests of Ctrl-C would then hang.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def data():
    """The folder of public fleets and formats (docs/development.md). Tests skip without it."""
    default = Path(__file__).parents[2] / "shared" / "data"
    folder = Path(os.environ.get("CPMARKET_DATA", default))
    if not folder.is_dir():
        pytest.skip("the public data is absent")
    return folder


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Run a command in this process, in an empty folder: `.exit_code`, `.stdout`, `.stderr`."""
    from click.testing import CliRunner

    from cpmarket.cli.app import app

    monkeypatch.chdir(tmp_path)
    return lambda *words: CliRunner().invoke(app, [str(w) for w in words], catch_exceptions=False)


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    names = ("chromium", "chromium-browser", "google-chrome")
    found = next(filter(None, map(shutil.which, names)), None)
    if found is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on PATH")
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=found)
        yield chromium
        chromium.close()


@pytest.fixture
def open_page(browser):
    """Open a file offline. A console error or a request for anything else fails the test."""
    context = browser.new_context(offline=True, viewport={"width": 1100, "height": 900})
    troubles = []

    def opened(path):
        page = context.new_page()
        page.on("pageerror", lambda error: troubles.append(str(error)))
        page.on("console", lambda line: line.type == "error" and troubles.append(line.text))
        page.on("request", lambda to: to.url.startswith("http") and troubles.append(to.url))
        page.goto(Path(path).resolve().as_uri())
        return page

    yield opened
    context.close()
    assert troubles == []
