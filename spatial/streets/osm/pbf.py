"""OpenStreetMap's PBF, as its wiki describes it under "PBF Format". Numbers are read in bulk."""

from __future__ import annotations

import lzma
import zlib
from collections.abc import Iterator
from typing import IO, Any

import numpy as np

from ....common.arrays import Floats, Ints
from ....common.errors import InputError
from ....common.progress import Progress
from ....common.text import tr
from ..segments import ranges
from .elements import Elements, Ways, damaged, marks_a_node, matters
from .tags import Tags

_MOST_BYTES = 32 << 20
"""Of a block, by the format's own rule."""
_NODE, _DENSE_NODES, _WAY = 1, 2, 3
_UNDERSTOOD = {b"OsmSchema-V0.6", b"DenseNodes"}


def read_pbf(file: IO[bytes], title: str, size: int, progress: Progress, key: str) -> Elements:
    """The ways are read first, so that only their nodes need be held."""
    try:
        ways, parts, with_nodes = Ways(key), [(np.empty(0, np.int64),) * 2], []
        for blob in _blobs(file, title):
            block = _Block(blob)
            parts += [block.ways(group, ways) for group in block.groups_of(_WAY)]
            with_nodes += [blob] * bool(block.groups_of(_NODE, _DENSE_NODES))
            ways.check_size(title)
            progress.step(0.7 * file.tell() / size)
        sizes, refs = map(np.concatenate, zip(*parts))
        wanted, found = np.unique(refs), [(np.empty(0, np.int64), np.empty((0, 2)))]
        tags: dict[int, Tags] = {}
        for done, blob in enumerate(with_nodes if len(wanted) else ()):
            block = _Block(blob)
            found += [block.nodes(g, wanted, tags) for g in block.groups_of(_NODE, _DENSE_NODES)]
            progress.step(0.7 + 0.3 * done / len(with_nodes))
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, zlib.error, lzma.LZMAError) as error:
        raise damaged(title, error) from error
    ids, xy = map(np.concatenate, zip(*found))
    return Elements(ways, sizes, refs, ids, xy, tags)


def _blobs(file: IO[bytes], title: str) -> Iterator[bytes]:
    def take(count: int) -> bytes:
        data = file.read(count) if count <= _MOST_BYTES else b""
        if len(data) < count:
            raise damaged(title, tr("it stops within a block"))
        return data

    while first := file.read(1):
        header = dict(_fields(take(int.from_bytes(first + take(3), "big"))))
        blob = take(header[3])
        if header[1] == b"OSMData":
            yield blob
        elif needs := {v for number, v in _fields(_unpacked(blob)) if number == 4} - _UNDERSTOOD:
            raise InputError(
                tr(
                    "'{name}' is no ordinary extract: it has {what}. Use one of today's map."
                ).format(name=title, what=b", ".join(sorted(needs)).decode(errors="replace"))
            )


def _unpacked(blob: bytes) -> bytes:
    parts = dict(_fields(blob))
    if 1 in parts:
        return parts[1]
    if not parts.keys() & {3, 4}:
        raise InputError(
            tr("The OpenStreetMap file is packed with LZ4 or Zstandard. Save it with zlib.")
        )
    unpacker: Any = zlib.decompressobj() if 3 in parts else lzma.LZMADecompressor()
    data = unpacker.decompress(parts.get(3) or parts[4], _MOST_BYTES)
    if not unpacker.eof:
        raise ValueError(tr("it stops within a block"))
    return data


def _varint(data: bytes, at: int) -> tuple[int, int]:
    value = shift = 0
    while data[at] > 127:
        value |= (data[at] & 127) << shift
        at, shift = at + 1, shift + 7
    return value | data[at] << shift, at + 1


def _fields(data: bytes) -> Iterator[tuple[int, Any]]:
    """A message's fields: each a number or bytes. The format has no other kind."""
    at = 0
    while at < len(data):
        key, at = _varint(data, at)
        value, at = _varint(data, at)
        if key & 7 == 2:
            yield key >> 3, data[at : at + value]
            at += value
        else:
            yield key >> 3, value - (value >> 63 << 64)


def _numbers(data: bytes) -> Ints:
    """Packed varints: seven bits to a byte, the lowest first, and the last byte below 128."""
    raw = np.frombuffer(data, np.uint8)
    ends = np.flatnonzero(raw < 128)
    length = np.diff(ends, prepend=-1)
    values, longer = raw[ends].astype(np.int64), np.flatnonzero(length > 1)
    for back in range(1, 10):
        values[longer] = values[longer] << 7 | raw[ends[longer] - back] & 127
        longer = longer[length[longer] > back + 1]
    return values


def _signed(zigzag: Any) -> Any:
    return (zigzag >> 1) ^ -(zigzag & 1)


class _Block:
    def __init__(self, blob: bytes) -> None:
        fields = list(_fields(_unpacked(blob)))
        self._groups = [value for number, value in fields if number == 2 and value]
        self._given = dict(fields)

    def groups_of(self, *kinds: int) -> list[bytes]:
        """A group holds elements of one kind."""
        return [group for group in self._groups if group[0] >> 3 in kinds]

    def _texts(self) -> list[str]:
        return [text.decode(errors="replace") for _, text in _fields(self._given[1])]

    def ways(self, group: bytes, ways: Ways) -> tuple[Ints, Ints]:
        """Add those that are wanted to ``ways``. Returns how many nodes each has, and their ids."""
        texts, column = self._texts(), _Messages(group).column
        (owner, keys), (_, values) = column(2), column(3)
        words = np.array(texts, dtype=object)
        kept, distinct = np.zeros(len(texts), bool), np.unique(keys)
        kept[distinct] = [ways.keeps(key) for key in words[distinct]]
        ferries = kept[keys] & (words == "route")[keys] & (words == "ferry")[values]
        marks = (words == ways.key)[keys] | ferries
        roads = np.unique(owner[marks])
        used = kept[keys] & np.isin(owner, roads)
        pairs = list(zip(words[keys[used]], words[values[used]]))
        ends = np.searchsorted(owner[used], roads, "right").tolist()
        for number, start, end in zip(column(1, roads)[1].tolist(), [0, *ends], ends):
            ways.add(number, dict(pairs[start:end]))
        owner, steps = column(8, roads)
        sizes, run = np.bincount(owner, minlength=len(roads)), np.cumsum(_signed(steps))
        return sizes, run - np.r_[0, run][np.cumsum(sizes) - sizes][owner]

    def nodes(self, group: bytes, wanted: Ints, tags: dict[int, Tags]) -> tuple[Ints, Floats]:
        """Those that are ``wanted``. The tags of any that stand in the way go into ``tags``."""
        if group[0] >> 3 == _DENSE_NODES:
            dense = dict(_fields(dict(_fields(group))[_DENSE_NODES]))
            ids, north, east = (np.cumsum(_signed(_numbers(dense.get(n, b"")))) for n in (1, 8, 9))
            listed = _numbers(dense.get(10, b""))
        else:
            column = _Messages(group).column
            ids, north, east = (_signed(column(n)[1]) for n in (1, 8, 9))
            (owner, keys), (_, values) = column(2), column(3)
            listed, at = (
                np.zeros(len(ids) + 2 * len(keys), np.int64),
                owner + 2 * np.arange(len(keys)),
            )
            listed[at], listed[at + 1] = keys, values  # as dense nodes have them, each ended by 0
        kept = wanted[np.minimum(np.searchsorted(wanted, ids), len(wanted) - 1)] == ids
        ends = np.flatnonzero(listed == 0)
        if len(ends) > len(ids):  # an empty value looks like the end of a node's tags
            ends = _ends_of_tags(listed.tolist())
        starts = np.r_[0, ends[:-1] + 1]
        tagged = np.flatnonzero(kept & (ends > starts)) if len(ends) else ends
        texts = self._texts() if len(tagged) else []
        for row in tagged.tolist():
            words = [texts[n] for n in listed[starts[row] : ends[row]].tolist()]
            if any(map(marks_a_node, words[::2])):
                tags[int(ids[row])] = {k: v for k, v in zip(words[::2], words[1::2]) if matters(k)}
        offset = [self._given.get(20, 0), self._given.get(19, 0)]
        return ids[kept], (np.c_[east, north][kept] * self._given.get(17, 100) + offset) / 1e9


def _ends_of_tags(listed: list[int]) -> Ints:
    ends, at = [], 0
    while at < len(listed):
        if not listed[at]:
            ends.append(at)
        at += 2 if listed[at] else 1
    return np.array(ends)


class _Messages:
    """The ways or nodes of a group. All are read in step, a field at a time."""

    def __init__(self, group: bytes) -> None:
        bounds, at = [], 0
        while at < len(group):
            size, at = (group[at + 1], at + 2) if group[at + 1] < 128 else _varint(group, at + 1)
            bounds.append((at, at + size))
            at += size
        raw = np.frombuffer(group, np.uint8)
        place, end = np.array(bounds, np.int64).reshape(-1, 2).T
        first, last = np.zeros((2, len(bounds), 16), np.int64)
        while len(rows := np.flatnonzero(place < end)):
            key, start = raw[place[rows]], place[rows] + 1
            after, value = start.copy(), np.zeros(len(rows), np.int64)
            going, shift = np.arange(len(rows)), 0
            while len(going):
                byte = raw[after[going]].astype(np.int64)
                value[going] |= (byte & 127) << shift
                after[going] += 1
                going, shift = going[byte > 127], shift + 7
            has_bytes = key & 7 == 2
            first[rows, key >> 3] = np.where(has_bytes, after, start)
            last[rows, key >> 3] = place[rows] = after + np.maximum(value, 0) * has_bytes
        if (place != end).any():
            raise ValueError(tr("it stops within a block"))
        self._raw, self._first, self._last = raw, first, last

    def column(self, field: int, rows: Ints | slice = slice(None)) -> tuple[Ints, Ints]:
        """The numbers in a field of these messages, and for each, which of them it is in."""
        first = self._first[rows, field]
        owner, at = ranges(first, self._last[rows, field] - first)
        data = self._raw[at]
        return owner[data < 128], _numbers(data.tobytes())
