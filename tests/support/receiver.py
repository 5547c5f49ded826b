"""A real webhook receiver on loopback, which checks signatures with the reference verifier."""

import base64
import json
import threading
import time
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from standardwebhooks import Webhook

SECRET = "whsec_" + base64.b64encode(b"a key for tests, and nothing else").decode()
HANG = "hang"


def eventually(condition, seconds=20):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still not so after {seconds} s"
        time.sleep(0.02)
    return value


@dataclass
class Request:
    path: str
    headers: dict
    body: bytes
    reply: object
    arrived: float = field(default_factory=time.monotonic)

    @property
    def id(self):
        return self.headers["webhook-id"]

    def verified(self):
        return Webhook(SECRET).verify(self.body, self.headers)


class LocalReceiver:
    """Answers with each of `replies` in turn (a status, (status, headers) or HANG), then 204."""

    def __init__(self, *replies):
        self.replies = list(replies)
        self.requests = []
        self._closing = threading.Event()
        receiver = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                body = self.rfile.read(int(self.headers["content-length"]))
                headers = {name.lower(): value for name, value in self.headers.items()}
                reply = receiver.replies.pop(0) if receiver.replies else 204
                receiver.requests.append(Request(self.path, headers, body, reply))
                if reply == HANG:
                    receiver._closing.wait()
                    return
                status, headers = reply if isinstance(reply, tuple) else (reply, {})
                self.send_response(status)
                for name, value in headers.items():
                    self.send_header(name, value)
                self.end_headers()

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self._server.server_port}/hook/private-path"
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._closing.set()
        self._server.shutdown()
        self._server.server_close()

    def messages(self):
        """Unverified, for a daemon whose clock is not ours."""
        return [json.loads(request.body) for request in list(self.requests)]

    def data(self, kind):
        """The verified `data` of each message of one type."""
        messages = [request.verified() for request in list(self.requests)]
        return [message["data"] for message in messages if message["type"] == kind]
