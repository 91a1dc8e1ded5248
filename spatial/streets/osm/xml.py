"""OpenStreetMap's XML, plain or packed, in any order of nodes and ways."""

from __future__ import annotations

import bz2
import gzip
import re
import zlib
from array import array
from typing import IO, Any
from xml.parsers import expat

import numpy as np

from ....common.progress import Progress
from ....common.text import tr
from .elements import Elements, Ways, damaged, marks_a_node, not_osm
from .tags import Tags

_BLOCK = 1 << 20


class _Reader:
    """Relations are not needed, and what an editor has marked as deleted is not there."""

    def __init__(self, key: str) -> None:
        self.ways, self.sizes, self.refs = Ways(key), array("q"), array("q")
        self.node_ids, self.node_xy = array("q"), array("d")
        self.node_tags: dict[int, Tags] = {}
        self._kind, self._id = "", 0
        self._tags: dict[str, str] = {}
        self._nodes: list[str] = []

    def start(self, name: str, given: dict[str, str]) -> None:
        if name == "nd":
            self._nodes.append(given.get("ref", ""))
        elif name == "tag":
            if self.ways.keeps(given["k"]):
                self._tags[given["k"]] = given["v"]
        elif name in ("node", "way", "relation"):
            self.finish()
            gone = given.get("action") == "delete" or given.get("visible") == "false"
            self._kind, self._id = "" if gone else name, int(given["id"])
            if self._kind == "node" and "lat" in given:
                self.node_ids.append(self._id)
                self.node_xy.extend((float(given["lon"]), float(given["lat"])))

    def finish(self) -> None:
        tags = self._tags
        if tags:
            if self._kind == "node" and any(map(marks_a_node, tags)):
                self.node_tags[self._id] = tags
            elif self._kind == "way" and (self.ways.key in tags or tags.get("route") == "ferry"):
                self.ways.add(self._id, tags)
                self.sizes.append(len(self._nodes))
                self.refs.extend(map(int, self._nodes))
            self._tags = {}
        self._nodes.clear()


def read_xml(file: IO[bytes], title: str, size: int, progress: Progress, key: str) -> Elements:
    start = file.read(3)
    file.seek(0)
    source: Any = file
    if start.startswith((b"\x1f\x8b", b"BZh")):
        source = bz2.BZ2File(file) if start == b"BZh" else gzip.GzipFile(fileobj=file)
    reader, parser, last = _Reader(key), expat.ParserCreate(), b""
    parser.StartElementHandler = reader.start
    try:
        block = source.read(_BLOCK)
        if not re.search(rb"<osm[\s>]", block) or b"<!ENTITY" in block:
            raise not_osm(title)
        while block:
            if b"<remark> runtime error" in last[-30:] + block:
                raise damaged(title, tr("the server that made it gave up part-way"))
            parser.Parse(block)
            reader.ways.check_size(title)
            progress.step(file.tell() / max(size, 1))
            last, block = block, source.read(_BLOCK)
        parser.Parse(b"", True)
        reader.finish()
    except (EOFError, OSError, zlib.error, expat.ExpatError, KeyError, OverflowError) as error:
        raise damaged(title, error) from error
    except ValueError as error:
        raise error if type(error) is not ValueError else damaged(title, error) from None
    sizes, refs, ids = (np.array(v, np.int64) for v in (reader.sizes, reader.refs, reader.node_ids))
    xy = np.array(reader.node_xy).reshape(-1, 2)
    return Elements(reader.ways, sizes, refs, ids, xy, reader.node_tags)
