"""Redirects, logins, proxies and certificates."""

import shutil
import ssl

import pytest
from commands import run
from loopback import Server

from osmowa import OsmowaError
from osmowa.geo.sources.addresses import parse_source
from osmowa.geo.sources.download import fetch, is_reachable

TABLE = b"lon,lat\n" + b"24.1,60.1\n" * 30_000


@pytest.fixture
def other_server():
    running = Server()
    yield running
    running.stop()


@pytest.fixture
def proxy(other_server, server, monkeypatch):
    """A proxy on loopback that all requests go to, and that passes none on."""
    for name in ("NO_PROXY", "no_proxy"):
        monkeypatch.delenv(name, raising=False)
    for name in ("http_proxy", "https_proxy"):
        monkeypatch.setenv(name, other_server.url.replace("://", "://me:s3cret@"))
    return other_server


@pytest.fixture
def tls_server(server, tmp_path):
    """A server with a certificate of its own making, which is in ``own.pem``."""
    if not shutil.which("openssl"):
        pytest.skip("openssl is not installed")
    command = (
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 "
        "-subj /CN=test -addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out own.pem"
    )
    run(command.split(), tmp_path)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(tmp_path / "own.pem", tmp_path / "key.pem")
    running = Server(context)
    running.publish("/a.csv", TABLE)
    yield running
    running.stop()


def logged_in(server, path, login="me:s3cret"):
    return parse_source(server.url.replace("://", f"://{login}@") + path)


def test_a_redirect_loop_is_named_at_once(server):
    server.redirects |= {"/a.csv": "/b.csv", "/b.csv": "/a.csv"}
    with pytest.raises(OsmowaError, match="redirects in a loop"):
        fetch(parse_source(f"{server.url}/a.csv"))
    assert len(server.log) == 2


def test_a_redirect_to_itself_that_sets_a_cookie_is_no_loop(server, published):
    server.faults["/a.csv"] = [(302, {"Location": "/a.csv", "Set-Cookie": "seen=1"})]
    assert fetch(published("/a.csv", TABLE)).read_bytes() == TABLE


def test_a_redirect_to_another_protocol_is_not_retried(server):
    server.redirects["/a.csv"] = server.url.replace("http", "ftp")
    with pytest.raises(OsmowaError, match="Cannot request ftp"):
        fetch(parse_source(f"{server.url}/a.csv"))
    assert len(server.log) == 1


@pytest.mark.filterwarnings("error::osmowa.OsmowaWarning")
def test_a_login_lasts_through_a_redirect_a_resume_and_the_md5(server):
    server.login = "me:p@ss/wörd"
    server.publish("/b.csv", TABLE)
    server.redirects["/a.csv"] = f"{server.url}/b.csv"
    server.faults["/b.csv"] = ["cut"]
    assert fetch(logged_in(server, "/a.csv", "me:p%40ss%2Fwörd")).read_bytes() == TABLE
    assert [path for _, path, _ in server.log] == ["/a.csv", "/b.csv", "/b.csv", "/b.csv.md5"]


def test_a_login_is_not_sent_to_another_host(server, other_server):
    server.login = "me:s3cret"
    server.redirects["/a.csv"] = f"{other_server.url}/b.csv"
    other_server.publish("/b.csv", TABLE)
    other_server.faults["/b.csv"] = ["cut"]
    assert fetch(logged_in(server, "/a.csv")).read_bytes() == TABLE
    assert other_server.logins == [None] * 3


@pytest.mark.parametrize(("status", "message"), [(401, "login"), (404, "404"), (500, "500")])
def test_an_error_does_not_show_the_password(server, status, message):
    server.faults["/a.csv"] = [status] * 5
    with pytest.raises(OsmowaError, match=message) as caught:
        fetch(logged_in(server, "/a.csv"))
    assert "s3cret" not in str(caught.value)


@pytest.mark.parametrize("scheme", ["http", "https"])
def test_a_proxy_that_wants_a_login_is_named_at_once(server, proxy, scheme):
    source = parse_source(f"{scheme}://127.0.0.1:{server.server_port}/a.csv")
    proxy.faults["CONNECT"] = proxy.faults[source.url] = [407] * 9
    with pytest.raises(OsmowaError, match=f"proxy wants a login.*407.*{scheme.upper()}_PROXY"):
        fetch(source)
    assert len(proxy.log) == 1
    assert is_reachable(source.url)


def test_a_proxy_that_bars_the_host_is_named_and_the_host_is_unreachable(server, proxy):
    source = parse_source(f"https://127.0.0.1:{server.server_port}/a.csv")
    with pytest.raises(OsmowaError, match=r"the proxy .* failed .*403") as caught:
        fetch(source)
    assert "s3cret" not in str(caught.value)
    assert not is_reachable(source.url)


@pytest.mark.parametrize("content", [None, "", "no certificate"])
def test_a_bad_ca_bundle_is_named(tls_server, tmp_path, monkeypatch, pauses, content):
    bundle = tmp_path / "bundle.pem"
    if content is not None:
        bundle.write_text(content)
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(bundle))
    source = parse_source(f"{tls_server.url}/a.csv")
    assert is_reachable(source.url)
    with pytest.raises(OsmowaError, match=r"CA bundle .*bundle\.pem.*REQUESTS_CA_BUNDLE"):
        fetch(source)
    assert not pauses


def test_an_unknown_authority_is_refused_until_it_is_named(tls_server, tmp_path, monkeypatch):
    source = parse_source(f"{tls_server.url}/a.csv")
    with pytest.raises(OsmowaError, match=r"Cannot trust.*REQUESTS_CA_BUNDLE"):
        fetch(source)
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(tmp_path / "own.pem"))
    assert fetch(source).read_bytes() == TABLE


def test_a_host_is_reachable_while_it_answers_even_with_a_loop(server):
    server.redirects["/a.csv"] = "/a.csv"
    assert is_reachable(f"{server.url}/a.csv")
    assert len(server.log) == 1
    server.stop()
    assert not is_reachable(f"{server.url}/a.csv")
