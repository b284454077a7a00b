"""A file server on the loopback address, which misbehaves on request."""

import hashlib
import threading
from collections import defaultdict
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class Server(ThreadingHTTPServer):
    """Serves `files` and `redirects`. The `faults` listed for a path are acted out first.

    A fault is "cut", "stall", a status code, or a status code with headers.
    """

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.files, self.redirects, self.faults, self.log = {}, {}, defaultdict(list), []
        self.closing = threading.Event()
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def publish(self, path, content):
        """Serve a file with its checksum beside it, as Geofabrik does."""
        self.files[path] = content
        self.files[f"{path}.md5"] = f"{hashlib.md5(content).hexdigest()}  name\n".encode()

    def gets(self, path):
        """The Range header of each GET of `path`."""
        return [asked for method, where, asked in self.log if (method, where) == ("GET", path)]

    def stop(self):
        self.closing.set()
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def log_message(self, *arguments):
        pass

    def do_HEAD(self):
        self.server.log.append(("HEAD", self.path, None))
        self._start(200, {})

    def do_GET(self):
        server, asked = self.server, self.headers["Range"]
        server.log.append(("GET", self.path, asked))
        fault = server.faults[self.path].pop(0) if server.faults[self.path] else None
        if isinstance(fault, int | tuple):
            return self._start(*(fault if isinstance(fault, tuple) else (fault, {})))
        if self.path in server.redirects:
            return self._start(302, {"Location": server.redirects[self.path]})
        if self.path not in server.files:
            return self._start(404, {})
        content = server.files[self.path]
        headers = {"ETag": f'"{hashlib.md5(content).hexdigest()}"'}
        first = int(asked[6:-1]) if asked and self.headers["If-Range"] == headers["ETag"] else 0
        if first:
            headers["Content-Range"] = f"bytes {first}-{len(content) - 1}/{len(content)}"
        self._start(206 if first else 200, headers, len(content) - first)
        with suppress(OSError):
            self.wfile.write(content[first : (first + len(content)) // 2 if fault else None])
        return server.closing.wait(5) if fault == "stall" else None

    def _start(self, status, headers, length=0):
        self.send_response(status)
        for name, value in {**headers, "Content-Length": length}.items():
            self.send_header(name, str(value))
        self.end_headers()
