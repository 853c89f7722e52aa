import json
import threading
import time
import tomllib

import pytest

from mcrisk.app import pages, processes
from mcrisk.app.bench import Bench
from mcrisk.app.server import Server

TOKEN, PORT = "the-token", 8123
SMALL = """\
# A small design, and this is its first comment.
name = "Skerry"

[load]
constant_kw = 100   # flat

[assets.diesel]
type = "genset"
status = "existing"
capacity_kw = 150
fuel_curve = [0.02, 0.25]

# The well is what the project builds.
[assets.well]
type = "geothermal"
capacity_kw = 50
capex_per_kw = 9000   # a quote

# Money comes last.
[finance]
years = 3
price_per_mwh = 400
fuel_price_per_l = 1.1
discount_rate = 0.08

[simulation]
trials = 8
"""


class Desk:
    """The application on a folder, without a socket or a browser."""

    def __init__(self, folder):
        self.folder, self.file, self.now_s = folder, folder / "design.toml", 0.0
        self.file.write_text(SMALL, encoding="utf-8")
        self.bench = Bench(self.file, clock=lambda: self.now_s)
        self.client = pages.create(self.bench, TOKEN, PORT).test_client()

    def open(self, path, method="GET", token=TOKEN, **options):
        prefix = f"/{token}" if token else ""
        return self.client.open(prefix + path, method=method, base_url=f"http://127.0.0.1:{PORT}", **options)

    def screen(self, path):
        response = self.open(path)
        assert response.status_code == 200, response.text
        return response.text

    def do(self, action, **sent):
        response = self.open(f"/do/{action}", "POST", data=json.dumps(sent))
        assert response.status_code == 200, response.text
        return response.json

    def set(self, path, text, was=""):
        return self.do(
            "set_value", steps=path.split(".") if isinstance(path, str) else path, text=text, was=was
        )

    def upload(self, name, content, **query):
        return self.open("/upload", "POST", query_string={"name": name, **query}, data=content)

    @property
    def data(self):
        return tomllib.loads(self.text)

    @property
    def text(self):
        return self.file.read_text(encoding="utf-8")


@pytest.fixture(scope="session")
def until():
    """Waits for another process, however slow the machine is."""

    def until(is_done):
        for _ in range(6000):
            if found := is_done():
                return found
            time.sleep(0.05)
        pytest.fail("it never happened")

    return until


@pytest.fixture
def small():
    return SMALL


@pytest.fixture
def working_desk(tmp_path):
    (tmp_path / "site").mkdir()
    desk = Desk((tmp_path / "site").resolve())
    yield desk
    desk.bench.rest()


@pytest.fixture
def no_lookouts(monkeypatch):
    """No check is ever answered, which saves starting processes."""
    monkeypatch.setattr(processes.Lookout, "ask", lambda *_, **__: (None, False))


@pytest.fixture
def desk(working_desk, no_lookouts):
    return working_desk


@pytest.fixture
def served(tmp_path, browser):
    """A server on an empty folder, and a tab. The test fails on an outside request or a console message."""
    from playwright.sync_api import expect

    (tmp_path / "site").mkdir()
    server, complaints = Server(tmp_path / "site"), []
    thread = threading.Thread(target=server.serve)
    thread.start()
    context = browser.new_context(viewport={"width": 1366, "height": 768})
    context.set_default_timeout(300_000)
    expect.set_options(timeout=300_000)
    own = (server.address.partition("?")[0], "data:")
    context.on("request", lambda request: request.url.startswith(own) or complaints.append(request.url))
    context.on("console", lambda message: complaints.append(message.text))
    context.on("weberror", lambda error: complaints.append(error.error.message))
    yield server, context.new_page()
    context.close()
    server.stop()
    thread.join()
    assert complaints == []
