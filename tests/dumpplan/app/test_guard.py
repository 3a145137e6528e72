"""The guards, on an app that the test starts."""

import errno
import http.client
import os
import socket
from urllib.parse import urlsplit

import psutil
import pytest

from dumpplan.cli import main
from support.app import served

SOCKET = "/_nicegui_ws/socket.io/?EIO=4&transport=websocket"
UPGRADE = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13"}
UPGRADE["Sec-WebSocket-Key"] = "MDEyMzQ1Njc4OWFiY2RlZg=="
ROUTES = [("/", 200), ("/favicon.ico", 200), ("/results/01/report.html", 200), ("/map/0", 404), (SOCKET, 101)]


class Caller:
    def __init__(self, address, process, folder):
        self.url, self.process, self.folder = urlsplit(address), process, folder
        self.cookie = self.ask(f"/?{self.url.query}").headers["Set-Cookie"]
        self.known = {"Cookie": self.cookie.partition(";")[0]}

    def ask(self, path, headers=(), body=None, root=None):
        connection = http.client.HTTPConnection(self.url.hostname, self.url.port, timeout=60)
        try:
            connection.request(
                "POST" if body else "GET",
                (self.url.path[:-1] if root is None else root) + path,
                body,
                dict(headers) | (UPGRADE if path == SOCKET else {}),
            )
            with connection.getresponse() as answer:
                answer.text = "" if path == SOCKET else answer.read().decode(errors="replace")
                return answer
        finally:
            connection.close()

    def send(self, name, headers, text="x"):
        head = f'Content-Disposition: form-data; name="file"; filename="{name}"'
        body = f"--cut\r\n{head}\r\n\r\n{text}\r\n--cut--\r\n"
        return self.ask(
            "/files", headers | {"Content-Type": "multipart/form-data; boundary=cut"}, body.encode()
        )


@pytest.fixture(scope="module")
def app(tmp_path_factory):
    folder = tmp_path_factory.mktemp("guard") / "mine"
    (folder / "scenarios" / "01").mkdir(parents=True)
    (folder / "scenarios" / "01" / "report.html").write_text("report")
    (folder / "notes.md").write_text("private")
    with served(folder) as (address, process):
        yield Caller(address, process, folder)


def test_it_listens_on_the_loopback_address_only(app):
    listening = [tuple(each.laddr) for each in app.process.net_connections() if each.status == "LISTEN"]
    assert listening == [("127.0.0.1", app.url.port)]
    assert "HttpOnly" in app.cookie and "SameSite=Strict" in app.cookie


@pytest.mark.parametrize(("path", "status"), ROUTES)
def test_every_route_and_socket_needs_the_token_and_its_own_host_and_origin(app, path, status):
    assert app.ask(path, app.known | {"Origin": f"http://{app.url.netloc}"}).status == status
    strangers = [
        {"Host": f"other.invalid:{app.url.port}"},
        {"Origin": "http://other.invalid"},
        {"Origin": "null"},
    ]
    strangers += [{"Cookie": app.known["Cookie"][:-1]}, {"Sec-Fetch-Site": "same-site"}]
    assert {app.ask(path, headers).status for headers in [{}, *(app.known | s for s in strangers)]} == {403}


def test_the_cookie_is_not_the_token_and_is_no_use_without_the_secret_path(app):
    assert app.url.query.removeprefix("token=") not in app.cookie and f"Path={app.url.path};" in app.cookie
    assert {app.ask("/", app.known, root=root).status for root in ("", app.url.path[:-2])} == {403}
    assert app.ask(f"/?token={app.known['Cookie'].partition('=')[2]}").status == 403


def test_a_wrong_token_gets_no_cookie_and_the_right_one_no_other_host(app):
    for answer in (app.ask("/?token=%E9%BB%91"), app.ask(f"/?{app.url.query}", {"Host": "other.invalid"})):
        assert (answer.status, answer.headers["Set-Cookie"]) == (403, None)


@pytest.mark.parametrize("name", ["../notes.md", "%2e%2e/notes.md", "..%5cnotes.md", "01", "%00"])
def test_only_results_are_served(app, name):
    assert app.ask(f"/results/{name}", app.known).status == 404


def test_uploads_stay_in_the_folder(app):
    assert app.send("refused.bak", {}).status == 403
    names = ["../up.bak", "..\\\\..\\\\back.bak", "a:b.bak", "CON.bak", ".."]
    assert [app.send(name, app.known).status for name in names] == [200] * 4 + [400]
    found = {path.relative_to(app.folder).as_posix() for path in app.folder.parent.rglob("*.bak")}
    assert found == {"up.bak", "back.bak", "b.bak", "_CON.bak"}


@pytest.mark.skipif(not hasattr(psutil, "RLIMIT_FSIZE"), reason="the size of files cannot be limited here")
@pytest.mark.parametrize("size", [200_000, 2_000_000])  # the larger first goes to a temporary file
def test_a_file_that_cannot_be_written_gets_the_systems_own_cause(app, size):
    usual = app.process.rlimit(psutil.RLIMIT_FSIZE)
    app.process.rlimit(psutil.RLIMIT_FSIZE, (100_000, usual[1]))
    try:
        answer = app.send("large.xyz", app.known, "1" * size)
    finally:
        app.process.rlimit(psutil.RLIMIT_FSIZE, usual)
    assert os.strerror(errno.EFBIG) in answer.text and not list(app.folder.rglob("large.xyz"))


def test_a_port_in_use_and_a_file_that_is_no_project_are_refused(tmp_path, capsys):
    (tmp_path / "terrain.tif").touch()
    assert main(["app", str(tmp_path / "terrain.tif"), "--no-browser"]) == 2
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main(["app", "--port", str(taken.getsockname()[1]), "--no-browser"]) == 2
    said = capsys.readouterr().err
    assert "neither a folder nor a project file" in said and "cannot be used" in said
