"""Talking to Overpass and Nominatim, in the child process: what their replies mean for the user.

Left alone, OSMnx retries a busy server for ever, and takes half an answer for a whole one.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from numbers import Real
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import quote_plus, urlsplit

from ....common.errors import FireCoverError
from ....common.resources import version
from ....common.text import tr
from .manners import LONGEST_WAIT, Turns, retry_after, seconds_to_slot, tell

T = TypeVar("T")

_OUTPUT = "[out:json]"


class _Busy(Exception):
    """The server's ``Turns`` say how long to wait."""


class Client:
    """Stands round each request that OSMnx makes. Replies from its cache never come here."""

    def __init__(self, osmnx: Any, request: dict[str, Any]) -> None:
        self._request, self._pauses = request, request["pauses"]
        self._agent = f"FireCover/{version()} (QGIS plugin; OSMnx {osmnx.__version__})"
        self._has_status, self._refusals, self._parts = True, 0, 0
        settings = osmnx.settings
        settings.overpass_url = request["overpass_url"]
        settings.nominatim_url = request["nominatim_url"]
        settings.requests_timeout = request["seconds"]
        # The time-out is added on sending, so that raising it keeps the replies in the cache.
        settings.overpass_settings = _OUTPUT
        settings.requests_kwargs = {"auth": self._before, "hooks": {"response": self._after}}
        settings.http_user_agent = settings.http_referer = self._agent
        settings.doh_url_template = None  # only the chosen servers are asked anything
        settings.overpass_rate_limit = False  # it waits a minute where there is no status page
        settings.use_cache = True

    def _turns(self, address: str) -> Turns:
        return Turns(Path(self._request["cache"]), address, self._request["gap"])

    def _before(self, prepared: Any) -> Any:
        from requests.utils import get_netrc_auth

        turns = self._turns(prepared.url)
        turns.wait()
        if prepared.method == "POST":
            self._wait_for_slot(turns)
            timed = f"{_OUTPUT}[timeout:{self._request['seconds']}]"
            prepared.body = prepared.body.replace(quote_plus(_OUTPUT), quote_plus(timed), 1)
        turns.hold_off(self._request["gap"])
        prepared.prepare_auth(get_netrc_auth(prepared.url))  # in whose place this is called
        return prepared

    def _wait_for_slot(self, turns: Turns) -> None:
        import requests

        why = tr("The server {host} has no free slot for this computer.").format(host=turns.host)
        give_up, patience = time.monotonic() + LONGEST_WAIT, min(self._request["seconds"], 30)
        while self._has_status:
            try:
                reply = requests.get(
                    f"{self._request['overpass_url']}/status",
                    headers={"User-Agent": self._agent},
                    timeout=patience,
                )
            except requests.RequestException:  # the query itself will say what is wrong
                self._has_status = False
                return
            if reply.status_code == 429:
                self._refused(reply, turns)
            seconds = seconds_to_slot(reply.text, self._pauses[0]) if reply.ok else None
            self._has_status = seconds is not None
            if not seconds:
                return
            if time.monotonic() > give_up:
                raise FireCoverError(tr("{why} Try again later.").format(why=why))
            turns.hold_off(seconds, why)
            turns.wait()

    def _after(self, reply: Any, **_: object) -> None:
        turns = self._turns(reply.url)
        if reply.is_redirect:
            return
        if reply.status_code in (429, 500, 502, 503, 504):
            self._refused(reply, turns)
        turns.answered(len(reply.content))
        _check_reply(reply)
        self._refusals, self._parts = 0, self._parts + 1
        if self._parts > 2:
            text = tr("Received part {n} ({size:,.1f} MB).")
            tell("info", text.format(n=self._parts, size=len(reply.content) / 1e6))

    def _refused(self, reply: Any, turns: Turns) -> None:
        if reply.status_code == 429:
            why = tr("The server {host} is rate limiting: it is busy (HTTP {status}).")
        else:
            why = tr("The server {host} is too busy, or out of order (HTTP {status}).")
        why = why.format(host=turns.host, status=reply.status_code)
        usual = self._pauses[min(self._refusals, len(self._pauses) - 1)]
        turns.hold_off(max(usual, retry_after(reply.headers.get("Retry-After", ""))), why)
        self._refusals += 1
        if self._refusals <= len(self._pauses):
            raise _Busy
        raise FireCoverError(
            tr(
                "{why} Try again later, which goes on from what has arrived, or give another "
                "server's address under Advanced."
            ).format(why=why)
        )


def _check_reply(reply: Any) -> None:
    host, status = urlsplit(reply.url).hostname, reply.status_code
    if status == 407:
        raise FireCoverError(_proxy_failed())
    if status in (403, 406):
        raise FireCoverError(
            tr(
                "The server {host} turns this computer away (HTTP {status}), as it does after too "
                "heavy use. Use a .osm.pbf extract, or another server under Advanced."
            ).format(host=host, status=status)
        )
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
    entries = body.get("elements") if is_overpass and isinstance(body, dict) else body
    fits = _is_element if is_overpass else _is_place
    if not (
        isinstance(entries, list) and is_overpass != (entries is body) and all(map(fits, entries))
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


def _has(entry: Any, **kinds: Any) -> bool:
    return isinstance(entry, dict) and all(isinstance(entry.get(k), kinds[k]) for k in kinds)


def _is_element(entry: Any) -> bool:
    if not _has(entry, type=str, id=int) or not isinstance(entry.get("tags", {}), dict):
        return False
    if entry["type"] == "node":
        return _has(entry, lat=Real, lon=Real)
    return _has(entry, nodes=list) if entry["type"] == "way" else True


def _is_place(entry: Any) -> bool:
    return _has(entry, importance=Real, boundingbox=list, geojson=dict)


def _proxy_failed() -> str:
    return tr(
        "The proxy could not be reached, or refused the request. Check its address and password "
        "under Settings > Options > Network."
    )


def ask(call: Callable[[], T], address: str, seconds: float) -> T:
    """Make requests through OSMnx. After a busy reply it goes on from its cache."""
    from requests import exceptions

    host = urlsplit(address).hostname
    while True:
        try:
            return call()
        except _Busy:
            continue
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
