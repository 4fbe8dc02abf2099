"""`catalog serve`."""

from contextlib import closing
from http.client import HTTPConnection

import make
import servers
from catalog.publishing.preview_server import Server


def test_serve_gives_ranges_and_cors_and_stays_inside(tmp_path, delivery, out, build):
    data = make.raster(delivery / "a #.tif").read_bytes()
    build()
    (tmp_path / "secret").write_text("TOP-SECRET")
    (out / "link").symlink_to(tmp_path / "secret")
    with (
        servers.threaded(server := Server(out, 0)),
        closing(HTTPConnection(*server.server_address)) as client,
    ):

        def get(path, **headers):
            client.request("GET", path, headers=headers)
            answer = client.getresponse()
            assert answer.headers["Access-Control-Allow-Origin"] == "*"
            return answer.status, answer.read()

        assert server.server_address[0] == "127.0.0.1"
        assert get("/delivery/a/a%20%23.tif", Range="bytes=4-9") == (206, data[4:10])
        assert get("/delivery/a/a%20%23.tif", Range="bytes=99999-")[0] == 416
        assert (get("/")[0], get("/delivery")[0]) == (200, 302)
        for path in (
            "/../secret",
            "/%2e%2e/secret",
            f"/{tmp_path}/secret",
            "/link",
            "/.catalog/manifest.json",
            "/%00",
        ):
            assert get(path) == (404, b"")
