"""Proxies and authorities. Every name but localhost is only ever handed to a proxy on loopback."""

import os
import socket
import socketserver
import ssl
import subprocess
import sys
import threading
from contextlib import contextmanager, suppress

import httpx
import pytest
from click.testing import CliRunner

from planner.cli import main
from planner.runtime.http import http_client
from planner.runtime.proxies import proxy_for

NO_CONTENT = b"HTTP/1.1 204 No Content\r\nconnection: close\r\n\r\n"


@pytest.fixture(autouse=True)
def _plain_environment(monkeypatch):
    for name in list(os.environ):
        if name.lower().endswith("_proxy") or name.startswith("SSL_CERT_"):
            monkeypatch.delenv(name)


@pytest.fixture(scope="module")
def authority(tmp_path_factory):
    """A company's own. Like many, it states no key usage, which strict checking refuses."""
    folder = tmp_path_factory.mktemp("authority")
    new = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2"
    for command in (
        f"{new} -subj /CN=company -keyout ca.key -out ca.pem",
        f"{new} -subj /CN=server -keyout server.key -out server.pem -CA ca.pem -CAkey ca.key "
        "-addext subjectAltName=IP:127.0.0.1,DNS:hooks.example.test "
        "-addext basicConstraints=CA:FALSE",
    ):
        subprocess.run(command.split(), cwd=folder, check=True, capture_output=True)
    return folder


@contextmanager
def server(talk):
    class Handler(socketserver.BaseRequestHandler):
        def handle(self):
            with suppress(OSError):
                talk(self.request)

    with socketserver.TCPServer(("127.0.0.1", 0), Handler) as running:
        threading.Thread(target=running.serve_forever, args=[0.01], daemon=True).start()
        yield f"127.0.0.1:{running.server_address[1]}"
        running.shutdown()


def answer(connection):
    heard = connection.recv(65536)
    connection.sendall(NO_CONTENT)
    return heard


def answer_by_tls(authority, connection):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(authority / "server.pem", authority / "server.key")
    with context.wrap_socket(connection, server_side=True) as secure:
        answer(secure)


def get(url):
    with http_client(5) as client:
        return client.get(url).status_code


def test_an_authority_is_trusted_once_the_system_s_store_has_it(authority, tmp_path, missing):
    """The store is replaced in a mount namespace, which only that one process sees."""
    private = ["unshare", "--mount", "--propagation=private"]
    if os.geteuid():
        private.append("--map-root-user")
    if subprocess.run([*private, "true"], capture_output=True).returncode:
        missing("the right to make a mount namespace")
    (tmp_path / "ca-certificates.crt").write_bytes((authority / "ca.pem").read_bytes())
    with server(lambda connection: answer_by_tls(authority, connection)) as address:
        with pytest.raises(httpx.ConnectError, match="CERTIFICATE_VERIFY_FAILED"):
            get(f"https://{address}")
        code = f"from planner.runtime.http import *; print(http_client(5).get('https://{address}'))"
        mounted = ["sh", "-c", 'mount --bind "$0" /etc/ssl/certs && exec "$@"', tmp_path]
        done = subprocess.run([*private, *mounted, sys.executable, "-c", code], capture_output=True)
    assert b"204" in done.stdout, done.stderr.decode()


def test_a_proxy_that_intercepts_tls_is_used_with_its_password(authority, monkeypatch):
    heard = []

    def intercept(connection):
        heard.append(connection.recv(65536))
        connection.sendall(b"HTTP/1.1 200 OK\r\n\r\n")
        answer_by_tls(authority, connection)

    with server(intercept) as address:
        monkeypatch.setenv("HTTPS_PROXY", f"olha:p%40ss@{address}")
        monkeypatch.setenv("NO_PROXY", "fd00::/8, 10.0.0.0/8,[::1],<local>,a:b:c")
        monkeypatch.setenv("SSL_CERT_FILE", str(authority / "ca.pem"))
        assert get("https://hooks.example.test/x") == 204
        with pytest.raises(httpx.ConnectError, match="Hostname mismatch"):
            get("https://other.example.test/x")
    assert heard[0].startswith(b"CONNECT hooks.example.test:443")
    assert b"Basic b2xoYTpwQHNz" in heard[0]


@pytest.mark.parametrize("scheme", ["socks", "socks5", "socks5h"])
def test_a_socks_proxy_is_used(monkeypatch, scheme):
    heard = []

    def socks(connection):
        connection.recv(100)
        connection.sendall(b"\5\0")
        heard.append(connection.recv(100))
        connection.sendall(b"\5\0\0\1" + socket.inet_aton("127.0.0.1") + b"\0\0")
        answer(connection)

    with server(socks) as address:
        monkeypatch.setenv("ALL_PROXY", f"{scheme}://{address}/")
        assert get("http://hooks.example.test/x") == 204
    assert b"hooks.example.test" in heard[0]


@pytest.mark.parametrize(("scheme", "cause"), [("http", "407"), ("socks5", "Malformed")])
def test_a_proxy_s_refusal_is_told(monkeypatch, scheme, cause):
    def refuse(connection):
        connection.recv(65536)
        connection.sendall(b"HTTP/1.1 407 Who Are You\r\ncontent-length: 0\r\n\r\n")

    with server(refuse) as address:
        monkeypatch.setenv("https_proxy", f"{scheme}://{address}")
        with pytest.raises(httpx.ConnectError, match=f"the proxy refused: {cause}"):
            get("https://hooks.example.test/x")


@pytest.mark.parametrize(
    ("entry", "url", "direct"),
    [
        ("*", "https://a.test", True),
        ("fd00::/8", "https://[fd12::1]", True),
        ("fd00::/8", "https://[fe80::1]", False),
        ("fd00::/8", "https://10.0.0.1", False),
        ("[fd12::1]", "https://[fd12::1]:8443", True),
        ("[fd12::1]:8443", "https://[fd12::1]:8443", True),
        ("10.0.0.0/8", "https://10.2.3.4", True),
        ("10.0.0.0/8", "https://11.2.3.4", False),
        ("10.0.0.0/8", "https://a.test", False),
        ("10.2.3.4:443", "https://10.2.3.4", True),
        ("b.test a.test", "https://a.test", True),
        (".A.test", "https://x.a.test", True),
        ("*.a.test", "https://x.a.test.", True),
        ("a.test", "https://beta.test", False),
        ("a.test:8443", "https://a.test", False),
        ("http://a.test", "https://a.test", False),
        ("https://a.test", "https://a.test", True),
        (",.,:,[,*.,a:b", "https://a.test", False),
        ("", "https://localhost", True),
        ("", "https://[::1]", True),
    ],
)
def test_no_proxy_names_the_hosts_to_reach_directly(monkeypatch, entry, url, direct):
    monkeypatch.setenv("HTTPS_PROXY", "127.0.0.1:3128")
    monkeypatch.setenv("NO_PROXY", entry)
    assert proxy_for(httpx.URL(url)) == (None if direct else "http://127.0.0.1:3128")


@pytest.mark.parametrize(
    "value",
    [
        "ftp://u:hunter2@127.0.0.1",
        "http://u:hunter2/x@127.0.0.1",
        "http://localhost:12#hunter2@127.0.0.1",
        "http://u:hunter2@127.0.0.1:99999",
        "http://",
    ],
)
def test_an_unusable_proxy_is_named_and_not_quoted_and_spares_loopback(monkeypatch, value):
    monkeypatch.setenv("ALL_PROXY", value)
    with server(answer) as address:
        assert get(f"http://{address}") == 204
    arguments = ["show", "--url", "https://me:hunter2@planner.example.test", "--token", "t"]
    result = CliRunner().invoke(main, arguments)
    assert result.exit_code == 1
    assert "ALL_PROXY must be" in result.output
    assert "hunter2" not in result.output


def test_a_missing_file_of_authorities_fails_only_what_needs_it(monkeypatch, tmp_path):
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "absent.pem"))
    with server(answer) as address:
        assert get(f"http://{address}") == 204
        with pytest.raises(httpx.ConnectError, match="SSL_CERT_FILE names is unreadable"):
            get(f"https://{address}")
