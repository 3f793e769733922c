"""Who may talk to the server, and how the command refuses."""

import http.client
import socket
from urllib.parse import urlsplit

import pytest

UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}


def status(studio, path, **headers):
    address = urlsplit(studio.address)
    connection = http.client.HTTPConnection(address.netloc, timeout=30)
    connection.request("GET", path.replace("/TOKEN/", address.path), headers=headers)
    with connection.getresponse() as response:
        connection.close()
        return response.status


@pytest.mark.parametrize(("name", "headers", "ok"), [("", {}, 200), ("socket", UPGRADE, 101)])
def test_only_the_printed_address_is_served(studio, name, headers, ok):
    address = urlsplit(studio.address)
    assert address.hostname == "127.0.0.1"
    assert status(studio, f"/TOKEN/{name}", Origin=f"http://{address.netloc}", **headers) == ok
    for path in (f"/{name}", f"/wrong/{name}", f"/%C3%A9/{name}", f"{address.path[:-2]}/{name}"):
        assert status(studio, path, **headers) == 403
    for origin in ("http://example.test", "null", f"http://127.0.0.1:{address.port + 1}"):
        assert status(studio, f"/TOKEN/{name}", Origin=origin, **headers) == 403
    assert status(studio, f"/TOKEN/{name}", Host=f"example.test:{address.port}", **headers) == 403


def test_only_the_pages_own_files_are_served(studio):
    assert status(studio, "/TOKEN/studio.js") == 200
    assert status(studio, "/TOKEN/../server.py") == status(studio, "/TOKEN/..%2Fserver.py") == 404


def test_a_port_in_use_gets_one_line(fpsim):
    pytest.importorskip("aiohttp")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"port {port}" in fpsim("studio", "--no-browser", "--port", port).refusal()


def test_a_missing_extra_or_plugin_gets_one_line(fpsim, monkeypatch):
    assert "no plugin file" in fpsim("studio", "--plugin", "absent.py").refusal()
    monkeypatch.setattr("fingerprint_sim.cli.studio.find_spec", lambda name: None)
    assert "pip install aiohttp" in fpsim("studio").refusal()
