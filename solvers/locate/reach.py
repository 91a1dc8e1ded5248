"""Which sites reach which zones, at one bit for each pair."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ...common.arrays import Bools, Ints, slices

Bytes = NDArray[np.uint8]
Words = NDArray[np.uint64]

_ONES = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1).sum(axis=1, dtype=np.uint8)


def no_bits(rows: int, flags: int) -> Bytes:
    """Each row is whole words of 64 bits."""
    return np.zeros((rows, max(-(-flags // 64), 1) * 8), dtype=np.uint8)


@dataclass(frozen=True, eq=False)
class Reach:
    """It is indexed like a table of sites × zones."""

    bits: Bytes
    """A row for each zone."""
    sites: int

    @classmethod
    def of(cls, by_zone: Bools) -> Reach:
        reach = cls(no_bits(*by_zone.shape), by_zone.shape[1])
        reach.set(slice(None), by_zone)
        return reach

    def set(self, zones: Ints | slice, by_zone: Bools) -> None:
        self.bits[zones, : -(-self.sites // 8)] = np.packbits(by_zone, axis=1)

    def __len__(self) -> int:
        return self.sites

    def __getitem__(self, sites: Any) -> Bools:
        return (self.bits[:, sites >> 3] & np.uint8(128 >> (sites & 7))).T != 0

    def of_zones(self, zones: Ints | slice | int) -> Bools:
        """Zones × sites."""
        return np.unpackbits(self.bits[zones], axis=-1, count=self.sites).view(bool)

    def counts(self, sites: Ints) -> Ints:
        """How many of these sites reach each zone."""
        return self[sites].sum(axis=0)

    def reached(self, sites: Ints) -> Bools:
        """The zones that any of these sites reaches."""
        marks = np.zeros(8 * self.bits.shape[1], dtype=bool)
        marks[sites] = True
        return (self.words & np.packbits(marks).view(np.uint64)).any(axis=1)

    @property
    def words(self) -> Words:
        return self.bits.view(np.uint64)

    @cached_property
    def sizes(self) -> Ints:
        """How many sites reach each zone."""
        sizes = np.empty(len(self.bits), dtype=np.int64)
        for rows in slices(*self.bits.shape):
            sizes[rows] = _ONES.take(self.bits[rows]).sum(axis=1)
        return sizes

    @cached_property
    def by_zone(self) -> sparse.csr_matrix:
        """Zones × sites."""
        found = [np.zeros(0, dtype=np.int32)]
        width = 8 * self.bits.shape[1]
        for rows in slices(len(self.bits), width):
            flags = np.unpackbits(self.bits[rows]).view(bool)
            found.append((np.flatnonzero(flags) % width).astype(np.int32))
        site = np.concatenate(found)
        parts = np.ones(len(site)), site, np.append(0, np.cumsum(self.sizes))
        return sparse.csr_matrix(parts, shape=(len(self.bits), self.sites))

    def pairs(self) -> tuple[Ints, Ints]:
        """The site and the zone of each."""
        return self.by_zone.indices, np.repeat(np.arange(len(self.bits)), self.sizes)

    def zones(self, which: Bools | Ints) -> Reach:
        if which.dtype == bool and which.all():
            return self
        return Reach(self.bits[which], self.sites)

    def among(self, sites: Ints) -> Reach:
        """``sites`` are in order."""
        if len(sites) == self.sites:
            return self
        found = Reach(no_bits(len(self.bits), len(sites)), len(sites))
        for rows in slices(len(self.bits), self.sites):
            found.set(rows, self.of_zones(rows).take(sites, axis=1))
        return found

    def turned(self) -> Reach:
        """With the zones in the place of the sites."""
        zones = len(self.bits)
        bits = no_bits(self.sites, zones)
        for eights in slices(-(-zones // 8), 8 * self.sites, 1_000_000):
            flags = self.of_zones(slice(8 * eights.start, 8 * eights.stop)).view(np.uint8)
            packed = flags[::8] * np.uint8(128)
            for place in range(1, 8):
                packed[: len(flags[place::8])] += flags[place::8] * np.uint8(128 >> place)
            bits[:, eights] = packed.T
        return Reach(bits, zones)
