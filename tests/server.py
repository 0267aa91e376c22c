"""A provider's site on loopback."""

import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import invented

from cohortflow.sources.downloads import download

CONTENT = invented.mortality().to_csv(index=False).encode()
WHOLE = (200, {}, CONTENT)
SILENCE = None


@contextmanager
def serving(monkeypatch):
    """Gives its `answers` in turn, and the last one from then on."""
    site = SimpleNamespace(answers=[WHOLE], asked=0, headers=[], pauses=[])
    done = threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            answer = site.answers[min(site.asked, len(site.answers) - 1)]
            site.asked += 1
            site.headers.append(self.headers)
            if answer is SILENCE:
                done.wait()
                return
            status, headers, body = answer
            self.send_response(status)
            for name, value in ({"Content-Length": len(body)} | headers).items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body)

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(download, "time", SimpleNamespace(sleep=site.pauses.append))
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        site.url = f"http://127.0.0.1:{server.server_port}/death%20rates.csv"
        yield site
        done.set()
        server.shutdown()
