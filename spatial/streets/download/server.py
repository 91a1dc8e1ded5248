"""Talking to Overpass and Nominatim, in the child process: what their replies mean for the user.

Left alone, OSMnx retries a busy server for ever, and takes half an answer for a whole one.
"""

from __future__ import annotations

import json
import time
from collections.abc import Callable
from typing import Any, TypeVar
from urllib.parse import urlsplit

from ....common.errors import FireCoverError
from ....common.text import tr

T = TypeVar("T")

MESSAGE = "firecover:"
_WAITS = (5.0, 15.0)
_LONGEST_WAIT = 60.0


def tell(kind: str, value: object) -> None:
    """Call the method of that name on the parent's ``Progress``."""
    print(MESSAGE + json.dumps([kind, value]), flush=True)


class _Busy(Exception):
    def __init__(self, message: str, seconds: float | None) -> None:
        super().__init__(message)
        self.seconds = seconds


def configure(osmnx: Any, request: dict[str, Any]) -> None:
    settings = osmnx.settings
    settings.overpass_url = request["overpass_url"]
    settings.nominatim_url = request["nominatim_url"]
    settings.requests_timeout = request["seconds"]
    settings.requests_kwargs = {"hooks": {"response": _check_reply}}
    settings.http_user_agent = "Fire Cover QGIS plugin (OSMnx)"
    # Only the chosen servers are asked anything: no public DNS service, and no status page, for
    # lack of which OSMnx would wait a minute before each request to most mirrors.
    settings.doh_url_template = None
    settings.overpass_rate_limit = False
    settings.use_cache = True


def _check_reply(reply: Any, **_: object) -> None:
    host, status = urlsplit(reply.url).hostname, reply.status_code
    if reply.is_redirect:
        return
    if status in (429, 503, 504):
        limited = tr(
            "The server {host} is rate limiting: it has had too many requests (HTTP 429). Wait a "
            "few minutes, or give another server's address under Advanced."
        )
        overloaded = tr(
            "The server {host} is too busy or timed out (HTTP {status}). Try again later, choose "
            "a smaller area, or give another server's address under Advanced."
        )
        after = reply.headers.get("Retry-After", "")
        message = (limited if status == 429 else overloaded).format(host=host, status=status)
        raise _Busy(message, float(after) if after.isdigit() else None)
    if status == 407:
        raise FireCoverError(_proxy_failed())
    if not reply.ok:
        raise FireCoverError(
            tr(
                "The server {host} refused the request (HTTP {status} {reason}). Check its address "
                "under Advanced, or use another server."
            ).format(host=host, status=status, reason=reply.reason)
        )
    try:
        body = reply.json()
    except ValueError:
        body = None
    is_overpass = urlsplit(reply.url).path.endswith("interpreter")
    if not (
        isinstance(body, dict) and "elements" in body if is_overpass else isinstance(body, list)
    ):
        raise FireCoverError(
            tr(
                "The reply from {host} is empty, cut short or not OpenStreetMap data. Check the "
                "server's address, and whether your network wants you to sign in."
            ).format(host=host)
        )
    if is_overpass and "remark" in body:
        raise FireCoverError(
            tr(
                'The server {host} timed out or gave up part-way, and said: "{remark}". Choose a '
                "smaller area, or raise the time-out under Advanced."
            ).format(host=host, remark=body["remark"])
        )


def _proxy_failed() -> str:
    return tr(
        "The proxy could not be reached, or refused the request. Check its address and password "
        "under Settings > Options > Network."
    )


def ask(call: Callable[[], T], address: str, seconds: float) -> T:
    """Make a request through OSMnx, trying a busy server twice more."""
    from requests import exceptions

    host, waits = urlsplit(address).hostname, list(_WAITS)
    while True:
        try:
            return call()
        except _Busy as busy:
            if not waits or (busy.seconds or 0) > _LONGEST_WAIT:
                raise FireCoverError(str(busy)) from None
            usual = waits.pop(0)
            wait = usual if busy.seconds is None else busy.seconds
            note = tr("The server {host} is busy. Trying again in {seconds:g} s.")
            tell("info", note.format(host=host, seconds=wait))
            time.sleep(wait)
        except exceptions.ProxyError:
            raise FireCoverError(_proxy_failed()) from None
        except exceptions.InvalidSchema:
            raise FireCoverError(
                tr(
                    "A SOCKS proxy needs the Python package PySocks. Install it, or choose an "
                    "HTTP proxy under Settings > Options > Network."
                )
            ) from None
        except exceptions.RequestException as error:
            if isinstance(error, exceptions.Timeout) or "timed out" in str(error):
                message = tr(
                    "The server {host} timed out after {seconds:g} s. Choose a smaller area, or "
                    "raise the time-out under Advanced."
                )
            else:
                message = tr(
                    "The connection to {host} failed ({cause}). Check the internet connection, the "
                    "server's address, and the proxy under Settings > Options > Network."
                )
            cause = type(error).__name__
            raise FireCoverError(message.format(host=host, seconds=seconds, cause=cause)) from None
