"""`alp fetch`, against a server that the test starts on loopback."""

import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from alp_pyomo.instances import catalogue, fetch
from tests.support.cases import INPUTS

GOOD = (INPUTS / "cents.txt").read_bytes()


@pytest.fixture
def server(monkeypatch):
    """Serves `server.body` for the one file of a stand-in collection."""
    for name in list(catalogue.ORLIB_DIGESTS):
        monkeypatch.delitem(catalogue.ORLIB_DIGESTS, name)
    monkeypatch.setitem(catalogue.ORLIB_DIGESTS, "airland1", fetch.digest(GOOD))
    monkeypatch.setenv("no_proxy", "127.0.0.1")

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            site.requests.append(self.path)
            self.send_response(site.status)
            self.end_headers()
            self.wfile.write(site.body)

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as site:
        site.requests, site.status, site.body, site.url = [], 200, GOOD, f"http://127.0.0.1:{site.server_port}/files"
        threading.Thread(target=site.serve_forever, args=[0.01], daemon=True).start()
        yield site
        site.shutdown()


def test_a_fetched_instance_is_found_by_name_and_not_fetched_again(cli, server, tmp_path):
    code, _, notes = cli("solve", "airland1")
    assert code == 2 and "alp fetch orlib" in notes
    server.body = GOOD.replace(b" ", b" \r\n ")
    assert cli("fetch", "orlib", "--from", server.url)[0] == cli("fetch", "orlib", "--from", server.url)[0] == 0
    assert server.requests == ["/files/airland1.txt"]
    assert "49.87" in cli("solve", "airland1")[1]
    (tmp_path / "cache" / "orlib" / "airland1.txt").write_text("damaged")
    assert "1 downloaded" in cli("fetch", "orlib", "--from", server.url)[1]


@pytest.mark.parametrize(
    ("status", "body", "message"),
    [(200, GOOD[:-9], "cut short"), (200, b"<html>Moved</html>", "error page"), (404, GOOD, "404")],
)
def test_a_bad_download_is_not_kept(cli, server, tmp_path, status, body, message):
    server.status, server.body = status, body
    code, _, notes = cli("fetch", "orlib", "--from", server.url)
    assert code == 1 and message in notes and "airland1.txt" in notes
    assert not list((tmp_path / "cache" / "orlib").iterdir())


def test_the_digests_are_those_of_or_library(data):
    assert {
        name: fetch.digest((data / "orlib" / f"{name}.txt").read_bytes()) for name in catalogue.ORLIB_DIGESTS
    } == catalogue.ORLIB_DIGESTS
