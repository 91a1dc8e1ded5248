"""Overpass and Nominatim on loopback, and a guard that keeps downloads from going elsewhere."""

import json
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote_plus, urlsplit

from firecover.spatial.streets.download import request


class Server(ThreadingHTTPServer):
    """Answers with ``elements`` and ``places``, after using up the replies in ``script``."""

    daemon_threads = True

    def __init__(self, elements=(), places=()):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.elements, self.places = list(elements), list(places)
        self.script = []
        """(status, body, headers) for each of the next requests; None never answers."""
        self.requests = []
        self.statuses = []
        """The text of each of the next status pages. After them there is no such page."""
        self.heard = []
        """The time and the last word of the path, for every request."""
        self.asked, self.closing = threading.Event(), threading.Event()
        self.url = f"http://127.0.0.1:{self.server_port}"

    @property
    def parameters(self):
        return {"OVERPASS_URL": f"{self.url}/api", "NOMINATIM_URL": self.url}


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        server = self.server
        query = unquote_plus(self.rfile.read(int(self.headers["Content-Length"] or 0)).decode())
        page = urlsplit(self.path).path.rpartition("/")[2]
        server.heard.append((time.monotonic(), page))
        if page == "status":
            reply = (200, server.statuses.pop(0), {}) if server.statuses else (404, "", {})
        else:
            server.requests.append((self.path, query, dict(self.headers)))
            server.asked.set()
            usual = 200, server.places if page == "search" else {"elements": server.elements}, {}
            reply = server.script.pop(0) if server.script else usual
        if reply is None:
            server.closing.wait()
            return
        status, body, headers = reply
        body = (body if isinstance(body, str) else json.dumps(body)).encode()
        self.send_response(status)
        for name, value in {"Content-Length": len(body), **headers}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)

    do_GET = do_POST

    def log_message(self, *_):
        pass


@contextmanager
def serving(elements=(), places=()):
    with Server(elements, places) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield server
        finally:
            server.closing.set()
            server.shutdown()


def keep_downloads_on_loopback(monkeypatch):
    """Fail before the child process starts, and so before any DNS look-up, on any other host."""
    start = request.run_in_child

    def guarded(function, folder, progress, *, environment, **options):
        wanted = json.loads((folder / "request.json").read_text())
        addresses = [wanted["overpass_url"]] + [wanted["nominatim_url"]] * bool(wanted["place"])
        if "http_proxy" in environment:
            addresses.append(environment["http_proxy"])
        else:
            environment = {**environment, "no_proxy": "*", "NO_PROXY": "*"}
        for address in addresses:
            assert urlsplit(address).hostname == "127.0.0.1", f"a test asked for {address}"
        return start(function, folder, progress, environment=environment, **options)

    monkeypatch.setattr(request, "run_in_child", guarded)
