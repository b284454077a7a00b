"""A file server on the loopback address, which misbehaves on request."""

import base64
import hashlib
import threading
from collections import defaultdict
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


def snapshot(latest, days_ago):
    """The path of the dated file that Geofabrik made some days ago, given that of the latest."""
    return latest.replace("-latest.", f"-{datetime.now(UTC) - timedelta(days_ago):%y%m%d}.")


class Server(ThreadingHTTPServer):
    """Serves `files` and `redirects`, over TLS if it is given an `ssl.SSLContext`.

    Attributes:
        faults: For a path, what to act out before it is served: "cut" or "stall" halfway, a status
            code, or a status code with headers. Those of "CONNECT" are a proxy's answers.
        extra_headers: For a path, headers to send with its file.
        versioning: How a file's version is named: by "etag", "weak etag" or "date", or None.
        obeys_if_range: If not, a range is served whichever version was asked for.
        login: The ``user:password`` that every GET needs, if any.
        log: The method, path and Range header of each request.
        logins: The Authorization header of each GET.
    """

    def __init__(self, tls=None):
        super().__init__(("127.0.0.1", 0), _Handler)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self.server_port}"
        self.files = {}
        self.redirects = {}
        self.faults = defaultdict(list)
        self.extra_headers = defaultdict(dict)
        self.versioning = "etag"
        self.obeys_if_range = True
        self.login = None
        self.log = []
        self.logins = []
        self.closing = threading.Event()
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def publish(self, path, content):
        """Serve a file with its checksum beside it, as Geofabrik does."""
        name = path.rpartition("/")[2]
        self.files[path] = content
        self.files[f"{path}.md5"] = f"{hashlib.md5(content).hexdigest()}  {name}\n".encode()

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

    def do_CONNECT(self):
        self.server.log.append(("CONNECT", self.path, None))
        self._start(self._next_fault("CONNECT") or 403)

    def do_HEAD(self):
        self.server.log.append(("HEAD", self.path, None))
        if self.path in self.server.redirects:
            self._start(302, {"Location": self.server.redirects[self.path]})
        else:
            self._start(200 if self.path in self.server.files else 404)

    def do_GET(self):
        server = self.server
        server.log.append(("GET", self.path, self.headers["Range"]))
        server.logins.append(self.headers["Authorization"])
        fault = self._next_fault(self.path)
        if not self._is_logged_in():
            self._start(401)
        elif isinstance(fault, int):
            self._start(fault)
        elif isinstance(fault, tuple):
            self._start(*fault)
        elif self.path in server.redirects:
            self._start(302, {"Location": server.redirects[self.path]})
        elif self.path in server.files:
            self._send_file(server.files[self.path], fault)
        else:
            self._start(404)

    def _next_fault(self, key):
        faults = self.server.faults[key]
        return faults.pop(0) if faults else None

    def _is_logged_in(self):
        if self.server.login is None:
            return True
        token = base64.b64encode(self.server.login.encode()).decode()
        return self.headers["Authorization"] == f"Basic {token}"

    def _send_file(self, content, fault):
        headers = self._version_header(content)
        first = self._first_byte(headers.values())
        if first and first >= len(content):
            self._start(416, {"Content-Range": f"bytes */{len(content)}"})
            return
        if first:
            headers["Content-Range"] = f"bytes {first}-{len(content) - 1}/{len(content)}"
        body = content[first:]
        headers |= self.server.extra_headers[self.path]
        self._start(206 if first else 200, headers, len(body))
        with suppress(OSError):
            self.wfile.write(body[: len(body) // 2] if fault else body)
        if fault == "stall":
            self.server.closing.wait(5)

    def _version_header(self, content):
        digest = hashlib.md5(content).hexdigest()
        return {
            "etag": {"ETag": f'"{digest}"'},
            "weak etag": {"ETag": 'W/"much-the-same"'},
            "date": {"Last-Modified": formatdate(int(digest[:7], 16), usegmt=True)},
            None: {},
        }[self.server.versioning]

    def _first_byte(self, versions):
        asked, condition = self.headers["Range"], self.headers["If-Range"]
        is_outdated = condition is not None and condition not in versions
        if asked is None or (is_outdated and self.server.obeys_if_range):
            return 0
        return int(asked.removeprefix("bytes=").removesuffix("-"))

    def _start(self, status, headers=None, length=0):
        self.send_response(status)
        for name, value in {"Content-Length": length, **(headers or {})}.items():
            self.send_header(name, str(value))
        self.end_headers()
