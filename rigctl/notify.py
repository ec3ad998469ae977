"""Sends one message or heartbeat. The addresses hold secrets, so nothing here logs or raises."""

import logging
import urllib.request
from http.client import HTTPException
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import apprise

_TIMEOUT_S = 10


def is_address(url: str) -> bool:
    """Whether Apprise knows how to reach this."""
    return _service(url) is not None


def send_message(url: str, title: str, body: str) -> bool:
    import apprise

    service = _service(url)
    # Declared as text, a specimen's name is escaped for services that take HTML.
    return service is not None and bool(
        service.notify(title=title, body=body, body_format=apprise.NotifyFormat.TEXT)
    )


def fetch_heartbeat(url: str) -> bool:
    if not url.startswith(("http://", "https://")):
        return False
    try:
        with urllib.request.urlopen(url, timeout=_TIMEOUT_S):
            return True
    except (OSError, ValueError, HTTPException):
        return False


def _service(url: str) -> "apprise.Apprise | None":
    import apprise

    for library in ("apprise", "urllib3", "requests"):
        logger = logging.getLogger(library)
        logger.handlers, logger.propagate = [logging.NullHandler()], False
    service = apprise.Apprise()
    return service if service.add(url) else None
