"""HTTP requests: redirects, logins, proxies and certificates, and what their failures mean."""

import re
import ssl
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from http import HTTPStatus
from pathlib import Path
from urllib.parse import unquote_to_bytes, urldefrag, urljoin, urlsplit

import requests
import urllib3
from requests.auth import HTTPBasicAuth

from osmowa import __version__
from osmowa.geo.sources.addresses import is_offline, without_login
from osmowa.geo.sources.failures import SUPPLY_IT, DownloadError, NotServedError, TemporaryError

# The silence after which a connection counts as lost. Less notices sooner, but cuts off slow hosts.
STALL_SECONDS = 30.0
# The same for the probe of a host, which delays the start of a run.
PROBE_SECONDS = 10.0
# Real chains, such as from a DOI to a repository to its storage, are about half as long.
MOST_REDIRECTS = 8

_HEADERS = {"User-Agent": f"osmowa/{__version__}", "Accept-Encoding": "identity"}
_BUSY = (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS)
_MISSING = (HTTPStatus.NOT_FOUND, HTTPStatus.GONE)
_FORBIDDEN = (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN)
# The exceptions of requests are OSErrors, and it lets some of urllib3's and some ValueErrors pass.
_REQUEST_ERRORS = (OSError, ValueError, urllib3.exceptions.HTTPError)


class Client:
    """The requests of one download. The login in its address is sent to that host alone.

    Attributes:
        url: The address without its login and fragment, and so fit for messages.
        requested: Every address that was requested, in order.
    """

    def __init__(self, address: str) -> None:
        self.url = without_login(urldefrag(address).url)
        self.requested: list[str] = []
        self._login = _login_in(address)
        self._session = requests.Session()
        self._session.headers.update(_HEADERS)

    def close(self) -> None:
        self._session.close()

    @contextmanager
    def get(
        self, url: str, headers_for: Callable[[str], dict[str, str]] = lambda url: {}
    ) -> Iterator[tuple[str, requests.Response]]:
        """The address at the end of any redirects, and its reply with the body still unread."""
        start, visits = url, set()
        for _ in range(MOST_REDIRECTS + 1):
            # A server may set a cookie and redirect to the same address, which is no loop.
            visit = (url, frozenset((each.name, each.value) for each in self._session.cookies))
            if visit in visits:
                break
            visits.add(visit)
            with self._send(url, headers_for(url)) as response:
                target = self._session.get_redirect_target(response)
                if target is None:
                    yield url, response
                    return
            url = urldefrag(urljoin(url, target)).url
        raise NotServedError(
            f"{start} redirects in a loop.", f"The fault is the server's: try later. {SUPPLY_IT}"
        )

    def _send(self, url: str, headers: dict[str, str]) -> requests.Response:
        self.requested.append(url)
        try:
            is_other_host = self._session.should_strip_auth(self.url, url)
            return self._session.get(
                url,
                headers=headers,
                auth=None if is_other_host else self._login,
                allow_redirects=False,
                stream=True,
                timeout=STALL_SECONDS,
            )
        except _REQUEST_ERRORS as error:
            raise self._explained(without_login(url), error) from error

    def _explained(self, url: str, error: Exception) -> DownloadError | TemporaryError:
        """What a request's failure means, and whether to try again."""
        cause = _first_cause(error)
        detail = without_login(str(cause)).rstrip(".")
        if url.lower().startswith("https:") and (bundle := self._unreadable_bundle()):
            return DownloadError(
                f"Cannot read certificates from the CA bundle {bundle}.",
                "Point REQUESTS_CA_BUNDLE or CURL_CA_BUNDLE at a PEM file, or unset them.",
            )
        if isinstance(cause, ssl.SSLCertVerificationError):
            return DownloadError(
                f"Cannot trust {url}: {detail}.",
                "If your network has a certificate authority of its own, name its PEM file in "
                f"REQUESTS_CA_BUNDLE. {SUPPLY_IT}",
            )
        if _proxy_wants_login(error):
            return _proxy_login_error(url)
        if isinstance(error, requests.exceptions.ProxyError):
            return TemporaryError(f"the proxy in HTTPS_PROXY or HTTP_PROXY failed ({detail})")
        if isinstance(error, ValueError):
            return DownloadError(
                f"Cannot request {url}: {detail}.", "Check the address, and that of any proxy."
            )
        return TemporaryError(f"the connection failed or stalled ({detail})")

    def _unreadable_bundle(self) -> str | None:
        """The CA bundle that the environment names, if no certificates can be read from it."""
        bundle = self._session.merge_environment_settings(None, {}, None, None, None)["verify"]
        if not isinstance(bundle, str) or Path(bundle).is_dir():
            return None
        try:
            ssl.create_default_context(cafile=bundle)
        except OSError:
            return bundle
        return None


def require_success(url: str, response: requests.Response) -> None:
    """Raise the failure that a reply's status stands for, if any."""
    code = response.status_code
    status = f"HTTP {code} {response.reason}".strip()
    cause = f"{without_login(url)} answered {status}."
    if code in (HTTPStatus.OK, HTTPStatus.NON_AUTHORITATIVE_INFORMATION):
        return
    if code in _BUSY or code >= HTTPStatus.INTERNAL_SERVER_ERROR:
        raise TemporaryError(status, code, response.headers.get("Retry-After", ""))
    if code == HTTPStatus.PROXY_AUTHENTICATION_REQUIRED:
        raise _proxy_login_error(url)
    if code in _MISSING:
        raise NotServedError(
            cause,
            "Check the address. Of its old snapshots, Geofabrik keeps those of 1 January. "
            + SUPPLY_IT,
        )
    if code in _FORBIDDEN:
        raise DownloadError(
            cause, f"If it needs a login, write https://user:password@host/file. {SUPPLY_IT}"
        )
    raise DownloadError(cause, f"Check the address. {SUPPLY_IT}")


def is_reachable(url: str) -> bool:
    """Whether the host answers at all.

    Any reply counts. So does a fault that the user can mend, such as a bad certificate or a proxy
    that wants a login, since the download will then name it.
    """
    if is_offline():
        return False
    try:
        requests.head(url, headers=_HEADERS, timeout=PROBE_SECONDS)
    except requests.ConnectionError as error:
        return isinstance(error, requests.exceptions.SSLError) or _proxy_wants_login(error)
    except _REQUEST_ERRORS:
        return True
    return True


def _login_in(address: str) -> HTTPBasicAuth | None:
    parts = urlsplit(address)
    if parts.username is None:
        return None
    return HTTPBasicAuth(unquote_to_bytes(parts.username), unquote_to_bytes(parts.password or ""))


def _first_cause(error: BaseException) -> BaseException:
    """The error that urllib3 and requests have wrapped in theirs."""
    while inner := error.__cause__ or error.__context__:
        error = inner
        if isinstance(error, OSError):
            break
    return error


def _proxy_wants_login(error: Exception) -> bool:
    # http.client gives a proxy's answer to CONNECT only as text.
    is_from_proxy = isinstance(error, requests.exceptions.ProxyError)
    return is_from_proxy and bool(re.search(r"Tunnel connection failed: 407\b", str(error)))


def _proxy_login_error(url: str) -> DownloadError:
    variable = f"{urlsplit(url).scheme.upper()}_PROXY"
    return DownloadError(
        f"The proxy wants a login before it fetches {url} (HTTP 407).",
        f"Set {variable}=http://user:password@proxy:port, or check the login that is there.",
    )
