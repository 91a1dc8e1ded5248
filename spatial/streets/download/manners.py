"""When a server may be asked, by the rules that the operators of overpass-api.de publish.

One download at a time, a pause between requests, a free slot on the status page before each query,
at least 30 s after HTTP 429, and about 1 GB a day. Nominatim allows one request a second.
"""

from __future__ import annotations

import contextlib
import hashlib
import json
import math
import re
import time
from collections.abc import Iterator
from email.utils import parsedate_to_datetime
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from ....common.errors import FireCoverError
from ....common.files.folders import try_lock
from ....common.text import tr

MESSAGE = "firecover:"
LONGEST_WAIT = 600.0
DAILY_BYTES = 10**9


def tell(kind: str, value: object) -> None:
    """Call the method of that name on the parent's ``Progress``."""
    print(MESSAGE + json.dumps([kind, value]), flush=True)


@contextlib.contextmanager
def alone(cache: Path) -> Iterator[None]:
    """Wait for any other download from this profile to end."""
    cache.mkdir(parents=True, exist_ok=True)
    with (cache / "lock").open("ab") as file:
        if not try_lock(file):
            tell(
                "info", tr("Waiting for another download to end: the servers allow one at a time.")
            )
            while not try_lock(file):
                time.sleep(0.2)
        yield


class Turns:
    """One server's record. It is kept in a file, so that running again skips no wait."""

    def __init__(self, cache: Path, address: str, gap: float) -> None:
        parts = urlsplit(address)
        self.host, self._gap = parts.hostname, gap
        digest = hashlib.sha256(f"{self.host}:{parts.port}".encode()).hexdigest()[:16]
        self._file = cache / f"server-{digest}.json"
        self._record: dict[str, Any] = {
            "until": 0.0,
            "seconds": 0.0,
            "why": "",
            "day": "",
            "bytes": 0,
        }
        with contextlib.suppress(OSError, ValueError):
            self._record.update(json.loads(self._file.read_text()))

    def hold_off(self, seconds: float, why: str = "") -> None:
        self._record.update(until=time.time() + seconds, seconds=seconds, why=why)
        self._file.write_text(json.dumps(self._record))

    def wait(self) -> None:
        left = min(self._record["until"] - time.time(), self._record["seconds"])
        why = self._record["why"]
        if left > LONGEST_WAIT:
            raise FireCoverError(
                tr(
                    "{why} It asks for a pause of {minutes:,} minutes. Run this again then, or "
                    "give another server's address under Advanced."
                ).format(why=why, minutes=math.ceil(left / 60))
            )
        if left > 0 and why:
            text = tr("{why} Waiting {seconds:,} s.").format(why=why, seconds=math.ceil(left))
            tell("info", text)
        time.sleep(max(left, 0))

    def answered(self, size: int) -> None:
        day = time.strftime("%Y-%m-%d")
        before = self._record["bytes"] if self._record["day"] == day else 0
        self._record.update(day=day, bytes=before + size)
        self.hold_off(self._gap)
        if before + size > DAILY_BYTES:
            text = tr(
                "More than 1 GB has come from {host} today, which is past what public servers "
                "allow. For an area this large, build the network from a .osm.pbf extract."
            )
            tell("warn", text.format(host=self.host))


def seconds_to_slot(status: str, otherwise: float) -> float | None:
    """From Overpass's status page: 0 if a slot is free, and None if this is no such page."""
    limit = re.search(r"^Rate limit: (\d+)", status, re.MULTILINE)
    free = re.search(r"^(\d+) slots? available now", status, re.MULTILINE)
    waits = re.findall(r"^Slot available after: .*, in (-?\d+) seconds", status, re.MULTILINE)
    if (limit and not int(limit[1])) or (free and int(free[1])):
        return 0
    if waits:
        return max(min(map(int, waits)), 0) + 1  # it rounds down
    return otherwise if limit else None


def retry_after(header: str) -> float:
    """The seconds that this header asks for, as a number or a date."""
    with contextlib.suppress(TypeError, ValueError):
        if header.strip().isdigit():
            return float(header)
        return parsedate_to_datetime(header).timestamp() - time.time()
    return 0.0
