"""Someone who uses the pages with no script: follows links, fills in forms and sends them."""

from urllib.parse import urljoin

import httpx
from bs4 import BeautifulSoup


def words(element):
    return " ".join(element.get_text().split())


class Person:
    def __init__(self, host):
        self.http = httpx.Client(
            base_url=host.url, trust_env=False, follow_redirects=True, timeout=60
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.http.close()

    def sign_in(self, token):
        return self.open("/sign-in").send("Sign in", token=token)

    def open(self, path):
        return Page(self, self.http.get(path))


class Page:
    def __init__(self, person, reply):
        self.person, self.reply = person, reply
        self.status, self.path = reply.status_code, reply.url.raw_path.decode()
        self.html = BeautifulSoup(reply.text, "html.parser")
        self.text = words(self.html.main or self.html)

    def follow(self, label):
        link = next(a for a in self.html.select("a") if words(a).startswith(label))
        return self.person.open(link["href"])

    def filled(self, label):
        """The address and the values that the button would send."""
        button = next(b for b in self.html.select("button") if words(b).startswith(label))
        form = button.find_parent("form")
        values = {button["name"]: [button["value"]]} if button.get("name") else {}
        for control in form.select("input:not([type=file]), select, textarea"):
            if control.get("type") not in ("checkbox", "radio") or control.has_attr("checked"):
                values.setdefault(control["name"], []).append(_value(control))
        return urljoin(self.path, button.get("formaction") or form["action"]), values

    def send(self, label, typed=(), *, files=None, headers=None, **more):
        address, values = self.filled(label)
        headers = {"sec-fetch-site": "same-origin"} if headers is None else headers
        data = values | dict(typed, **more)
        reply = self.person.http.post(address, data=data, files=files, headers=headers)
        return Page(self.person, reply)

    def answered(self):
        page = self
        while page.html.progress:
            page = page.person.open(page.path)
        return page

    def value(self, name):
        return _value(self._control(name))

    def beside(self, name):
        """What the field's description says."""
        return words(self.html.find(id=self._control(name)["aria-describedby"]))

    def _control(self, name):
        return self.html.select(f'.field [name="{name}"]')[0]


def _value(control):
    if control.name == "select":
        chosen = control.find("option", selected=True) or control.option
        return chosen["value"] if chosen else ""
    return control.get_text() if control.name == "textarea" else control.get("value", "")


def every_page(person, start="/portfolios"):
    """All that links lead to, by address. Downloads are fetched, but not given."""
    waiting, seen = [start], {start}
    while waiting:
        path = waiting.pop()
        reply = person.http.get(path)
        assert reply.status_code == 200, (path, reply.text)
        if reply.headers["content-type"].startswith("text/html"):
            page = Page(person, reply)
            links = {a["href"] for a in page.html.select('a[href^="/"]')} - seen
            waiting += sorted(links)
            seen |= links
            yield page
