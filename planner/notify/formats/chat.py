"""Messages in the forms that Slack and Microsoft Teams take.

Users' text goes only into elements that neither service reads as markup.
"""

import json
import re
from collections.abc import Callable, Iterator
from typing import Any, Literal, TypeVar

from planner.notify.formats.summary import Part, Summary, shortened, summarise
from planner.reports.events import parse_event

T = TypeVar("T")
ChatFormat = Literal["slack", "teams"]
Element = dict[str, Any]

_LINES_OF_A_PART = 12
_SLACK_HEADER_LENGTH = 150
_SLACK_SECTION_LENGTH = 3000
# Teams takes 28 KB and may count in UTF-16, which is at most twice as long as UTF-8.
_TEAMS_BYTES = 13_000
_SLACK_ESCAPES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;"})


def chat_body(service: ChatFormat, standard_body: str, public_url: str | None) -> bytes:
    """Without a `public_url` there is no link."""
    message = json.loads(standard_body)
    summary = summarise(message["type"], parse_event(message["type"], message["data"]))
    link = public_url and public_url + summary.path
    return _encoded(_slack(summary, link) if service == "slack" else _teams(summary, link))


def _slack(summary: Summary, link: str | None) -> Element:
    """`plain_text` throughout, since `*`, `_` and `~` have no escape in Slack's markup."""

    def plain(kind: str, text: str) -> Element:
        return {"type": kind, "text": {"type": "plain_text", "text": text, "emoji": False}}

    def section(part: Part) -> str:
        return _longest_fitting(
            _LINES_OF_A_PART,
            lambda lines: _escaped("\n".join([part.heading, *_bullets(part, lines)])),
            lambda text: _utf16_length(text) <= _SLACK_SECTION_LENGTH,
        )

    header = _longest_fitting(
        _SLACK_HEADER_LENGTH,
        lambda length: _escaped(shortened(summary.title, length)),
        lambda text: _utf16_length(text) <= _SLACK_HEADER_LENGTH,
    )
    blocks = [plain("header", header), plain("section", _escaped(summary.lead))]
    blocks += [plain("section", section(part)) for part in summary.parts]
    if link:
        markup = {
            "type": "mrkdwn",
            "text": f"<{_escaped(link)}|{summary.link_text}>",
            "verbatim": True,
        }
        blocks.append({"type": "section", "text": markup})
    return {
        "text": _escaped(f"{summary.title}. {summary.lead}"),  # What a notification shows.
        "mrkdwn": False,
        "unfurl_links": False,
        "blocks": blocks,
    }


def _teams(summary: Summary, link: str | None) -> Element:
    """An Adaptive Card for Workflows. A `TextRun`, unlike a `TextBlock`, is not Markdown."""

    def paragraph(text: str, spacing: str = "Default", **style: str) -> Element:
        # It would still expand {{DATE(…)}}, but for a space of no width.
        run = {"type": "TextRun", "text": re.sub("{(?={)", "{\u200b", text), **style}
        return {"type": "RichTextBlock", "spacing": spacing, "inlines": [run]}

    def message(lines: int) -> Element:
        body = [paragraph(summary.title, size="Large", weight="Bolder"), paragraph(summary.lead)]
        for part in summary.parts:
            body.append(paragraph(part.heading, weight="Bolder"))
            body += [paragraph(bullet, "None") for bullet in _bullets(part, lines)]
        card = {
            "$schema": "http://adaptivecards.io/schemas/adaptive-card.json",
            "type": "AdaptiveCard",
            "version": "1.2",
            "msteams": {"width": "Full"},
            "body": body,
        }
        if link:
            card["actions"] = [{"type": "Action.OpenUrl", "title": summary.link_text, "url": link}]
        attachment = {"contentType": "application/vnd.microsoft.card.adaptive", "content": card}
        return {"type": "message", "attachments": [attachment]}

    return _longest_fitting(
        _LINES_OF_A_PART, message, lambda draft: len(_encoded(draft)) <= _TEAMS_BYTES
    )


def _bullets(part: Part, lines: int) -> Iterator[str]:
    yield from (f"• {line}" for line in part.lines[:lines])
    if rest := len(part.lines[lines:]) + part.omitted:
        yield f"… and {rest:,} more"


def _longest_fitting(most: int, draft: Callable[[int], T], fits: Callable[[T], bool]) -> T:
    while not fits(result := draft(most)) and most:
        most -= 1
    return result


def _escaped(text: str) -> str:
    return text.translate(_SLACK_ESCAPES)


def _utf16_length(text: str) -> int:
    return len(text.encode("utf-16-le")) // 2


def _encoded(message: Element) -> bytes:
    return json.dumps(message, ensure_ascii=False, separators=(",", ":")).encode()
