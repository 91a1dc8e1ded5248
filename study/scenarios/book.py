"""A project's named scenarios, each with its own undo and redo."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field

from ...common.text import tr
from .scenario import Scenario

Step = tuple[str, Scenario]
"""What an edit is called, and the scenario on its other side."""


@dataclass
class Page:
    name: str
    scenario: Scenario = field(default_factory=Scenario)
    undone: list[Step] = field(default_factory=list)
    done: list[Step] = field(default_factory=list)

    def edit(self, label: str, scenario: Scenario) -> None:
        if scenario != self.scenario:
            self.done.append((label, self.scenario))
            self.undone.clear()
            self.scenario = scenario

    def undo(self) -> None:
        self._step(self.done, self.undone)

    def redo(self) -> None:
        self._step(self.undone, self.done)

    def _step(self, source: list[Step], target: list[Step]) -> None:
        if source:
            label, scenario = source.pop()
            target.append((label, self.scenario))
            self.scenario = scenario


TODAY = -1


@dataclass
class Book:
    pages: list[Page] = field(default_factory=list)
    current: int = TODAY
    _today: Page = field(default_factory=lambda: Page(tr("Today")), repr=False)

    @property
    def page(self) -> Page:
        return self._today if self.current == TODAY else self.pages[self.current]

    def edit(self, label: str, scenario: Scenario) -> None:
        """Today never changes: an edit to it begins a scenario."""
        if self.current == TODAY and scenario != Scenario():
            self.add(Scenario())
        self.page.edit(label, scenario)

    def add(self, scenario: Scenario, name: str = "") -> None:
        taken = [self._today.name, *(page.name for page in self.pages)]
        name = unique(name, taken) if name else numbered(tr("Scenario {n}"), taken)
        self.pages.append(Page(name, scenario))
        self.current = len(self.pages) - 1

    def show(self, scenario: Scenario, name: str) -> None:
        """Turn to it, and add it unless it is there."""
        known = [page.scenario for page in self.pages]
        if scenario in known:
            self.current = known.index(scenario)
        else:
            self.add(scenario, name)

    def rename(self, name: str) -> None:
        others = [page.name for page in (self._today, *self.pages) if page is not self.page]
        self.page.name = unique(name.strip() or self.page.name, others)

    def remove(self) -> None:
        del self.pages[self.current]
        self.current -= 1


def numbered(pattern: str, taken: Collection[str]) -> str:
    """The first name that is free, from a pattern such as ``Scenario {n}``."""
    names = (pattern.format(n=number) for number in range(1, len(taken) + 2))
    return next(name for name in names if name not in taken)


def unique(name: str, taken: Collection[str]) -> str:
    names = (f"{name} ({number})" for number in range(2, len(taken) + 3))
    return name if name not in taken else next(other for other in names if other not in taken)
