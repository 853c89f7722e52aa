"""The workbench answers one user on one machine, and keeps to the design's folder."""

import io
import socket

import h5py
import psutil
import pytest
from designs import diesel, flat

import mcrisk
from mcrisk.app import uploads
from mcrisk.app.server import Server

ADDRESSES = [
    ("GET", "/"),
    ("GET", "/file/"),
    ("GET", "/static/app.js"),
    ("GET", "/saved/runs/x"),
    ("POST", "/do/undo"),
    ("POST", "/upload?name=a.csv"),
]


@pytest.mark.parametrize(("method", "path"), ADDRESSES)
def test_every_request_needs_the_token_the_host_and_the_origin(desk, method, path):
    def status(**options):
        return desk.open(path, method, data="{}", **options).status_code

    assert status(token="") == status(token="another") == status(token="thé-token") == 403
    assert status(headers={"Host": "example.test:8123"}) == status(headers={"Host": "127.0.0.1:8124"}) == 403
    for origin in ("http://example.test", "http://127.0.0.1:8124", "null"):
        assert status(headers={"Origin": origin}) == 403
    assert not (desk.folder / "a.csv").exists()
    assert status(headers={"Origin": "http://127.0.0.1:8123"}) != 403


def test_the_printed_address_opens_the_page_with_a_strict_policy(desk):
    response = desk.open("/?token=the-token", token="")
    assert 'href="/the-token/money/"' in response.text and "Set-Cookie" not in response.headers
    assert "default-src 'none'; script-src 'self'" in response.headers["Content-Security-Policy"]
    assert desk.open("/?token=", token="").status_code == 403


def test_it_listens_on_the_loopback_address_alone(tmp_path):
    server = Server(tmp_path)
    port = int(server.address.split(":")[2].split("/")[0])
    listening = [c.laddr for c in psutil.Process().net_connections() if c.laddr and c.laddr.port == port]
    assert listening == [("127.0.0.1", port)] and server.address.startswith(
        f"http://127.0.0.1:{port}/?token="
    )
    assert Server(tmp_path).address.partition("=")[2] != server.address.partition("=")[2]
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(mcrisk.InputError, match="--port"):
        Server(tmp_path, taken.getsockname()[1])
    with pytest.raises(mcrisk.InputError, match="does not exist"):
        Server(tmp_path / "none" / "design.toml")


def test_an_upload_replaces_a_file_only_when_asked(desk):
    assert desk.upload("load.csv", b"1").json == {}
    assert (
        desk.upload("load.csv", b"2").status_code == 409 and (desk.folder / "load.csv").read_bytes() == b"1"
    )
    assert (
        desk.upload("load.csv", b"3", replace="yes").json == {}
        and (desk.folder / "load.csv").read_bytes() == b"3"
    )
    outside = desk.folder.parent / "outside.csv"
    outside.write_text("kept")
    (desk.folder / "link.csv").symlink_to(outside)
    desk.upload("link.csv", b"4", replace="yes")
    assert outside.read_text() == "kept"


@pytest.mark.parametrize(
    "name", ["../a.csv", "sub/a.csv", "..\\a.csv", "/a.csv", ".hidden", "", "design.toml", "nul.csv"]
)
def test_an_upload_stays_beside_the_design(desk, small, name):
    assert "error" in desk.upload(name, b"1", replace="yes").json
    assert [path.name for path in desk.folder.parent.rglob("*")] == [
        "site",
        "design.toml",
    ] and desk.text == small


def test_an_upload_has_a_limit(desk, monkeypatch):
    monkeypatch.setattr(uploads, "MAX_UPLOAD_BYTES", 1000)
    assert desk.upload("a.csv", bytes(1001)).status_code == 413
    unannounced = {"input_stream": io.BytesIO(bytes(2000)), "headers": {"Transfer-Encoding": "chunked"}}
    response = desk.open(
        "/upload?name=a.csv", "POST", environ_overrides={"wsgi.input_terminated": True}, **unannounced
    )
    assert response.status_code == 413 and [path.name for path in desk.folder.iterdir()] == ["design.toml"]


def test_only_the_files_of_results_are_served_and_in_a_sandbox(desk):
    mcrisk.run(desk.file, out=desk.folder / "results", workers=1, report=False)
    (desk.folder / "results" / "report.html").write_text("<p>a report")
    (desk.folder.parent / "outside.txt").write_text("private")
    (desk.folder / "results" / "link.txt").symlink_to(desk.folder.parent / "outside.txt")
    assert desk.open("/saved/results/report.html").headers["Content-Security-Policy"].startswith("sandbox ")
    for path in ("design.toml", "results/../design.toml", "results/../../outside.txt", "results/link.txt"):
        assert desk.open(f"/saved/{path}").status_code == 404


def test_no_job_leaves_the_folder(desk, small):
    (desk.folder.parent / "other.toml").write_text(small)
    desk.do("choose", steps=["other"], text="../other.toml")
    assert "out of the design's folder" in desk.do("start", kind="compare")["error"]
    (desk.folder / "runs").symlink_to(desk.folder.parent)
    assert "out of the design's folder" in desk.do("start", kind="run")["error"]
    assert "no command" in desk.do("start", kind="new")["error"] and desk.bench.job is None


@pytest.fixture
def fenced(tmp_path, monkeypatch):
    """A folder with a load, another load outside it, and links to that."""
    site, outside = tmp_path / "site", tmp_path / "outside"
    for folder in (site / "sub", site / "linked", outside):
        folder.mkdir(parents=True)
    for file in (site / "load.csv", site / "sub" / "load.csv", outside / "private.csv"):
        file.write_text("100\n" * 8760)
    (site / "linked" / "file.csv").symlink_to(outside / "private.csv")
    (site / "linked" / "folder").symlink_to(outside)
    monkeypatch.chdir(site)
    monkeypatch.setenv("HOME", str(outside))
    return site


@pytest.mark.parametrize(
    "file",
    [
        "../outside/private.csv",
        "..\\outside\\privat.csv",
        "sub/../../outside/*.csv",
        "{outside}/private.csv",
        "~/private.csv",
        "linked/file.csv",
        "linked/folder/privat.csv",
        "linked/*/private.csv",
        "**/private.csv",
        "pvlib:../__init__.py",
        ["load.csv", "../outside/private.csv"],
    ],
)
def test_a_path_in_the_design_cannot_lead_out_of_its_folder(fenced, file):
    file = file.format(outside=fenced.parent / "outside") if isinstance(file, str) else file
    with pytest.raises(mcrisk.InputError, match=r"load\.file: .* is outside") as refused:
        mcrisk.check(mcrisk.load_design(flat(load={"file": file}), within=fenced))
    assert "Did you mean" not in str(refused.value) and not getattr(refused.value, "inputs", ())
    with pytest.raises(mcrisk.InputError, match="is outside"):
        mcrisk.check_file("load", {"file": file}, within=fenced)


def test_the_fence_holds_for_every_kind_of_file_and_lets_the_rest_through(fenced):
    out, waves = "../outside/private.csv", {"mean_height_m": 2, "mean_period_s": 8, "lag_h": 2}
    assets = {
        "profile": {"type": "profile", "capacity_kw": 1, "capex_per_kw": 1, "file": out},
        "cable": {
            "type": "cable",
            "status": "existing",
            "import_kw": 1,
            "import_price_per_mwh": {"file": out},
        },
        "wave": {"type": "wave", "capacity_kw": 1, "capex_per_kw": 1, "matrix_file": out},
    }
    wind = {"weibull_shape": 2, "weibull_scale_ms": 8, "mean_hourly_change_ms": 1}
    design = mcrisk.load_design(flat(assets | {"diesel": diesel()}, waves=waves, wind=wind), within=fenced)
    with pytest.raises(mcrisk.InputError) as refused:
        mcrisk.run(design, trials=2)  # with a setting, which makes another design
    assert ["is outside" in problem.what for problem in refused.value.problems] == [True] * 3
    with pytest.raises(mcrisk.InputError, match="is outside"):
        mcrisk.load_design(out, within=fenced)
    for file in ("sub/../load.csv", "sub/**/*.csv", str(fenced / "load.csv")):
        inside = mcrisk.load_design(flat(load={"file": file, "model": "measured"}), within=fenced)
        assert mcrisk.check(inside)["inputs"][0]["mean"] == 100
    with h5py.File("linked.nc", "w") as file:
        file.create_dataset("u10", (4,), "u1", external=[(out, 0, 4)])
    with pytest.raises(mcrisk.InputError, match="from another file"):
        mcrisk.check_file("wind", {"file": "linked.nc"}, within=fenced)
