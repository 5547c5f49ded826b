"""A browser of the fault run. It follows no redirect, since drawing pages would slow the run."""

from planner.dashboard.http.sessions import COOKIE
from tests.dashboard.person import Page


class SignedOutError(Exception):
    pass


class Browser:
    def __init__(self, host, token=None):
        self.http = host.client(token)

    def form(self, path, label):
        """The address and the values that the button would send."""
        if (reply := self.http.get(path)).is_redirect:
            raise SignedOutError
        return Page(None, reply.raise_for_status()).filled(label)

    def send(self, address, values):
        reply = self.http.post(address, data=values)
        if reply.status_code == 401:
            raise SignedOutError
        assert reply.status_code == 303, reply.text

    def try_token(self, token, **headers):
        self.http.cookies.clear()
        address, values = self.form("/sign-in", "Sign in")
        return self.http.post(address, data=values | {"token": token}, headers=headers)

    def sign_in_as(self, subject):
        """By the rig's provider, which vouches for whoever the code names."""
        self.http.cookies.clear()
        back = self.http.get("/sign-in/provider").headers["location"]
        return self.http.get(f"{back}&code={subject}")

    def holding(self, secret):
        self.http.cookies = {COOKIE: secret}
        return self

    def is_signed_in(self):
        reply = self.http.get("/sign-in")
        assert reply.status_code in (200, 303), reply.text
        return reply.is_redirect
