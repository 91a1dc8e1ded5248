"""The questions that take longer: searches, the heat map, the comparison and the exports."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsVectorLayer
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...common.progress import Progress
from ...common.text import tr
from ...processing.layers.reading import file_of
from ...study.location.changing import Goal
from ...study.location.search import USUAL_SHARE
from ...study.scenarios.engine import Summary
from ...study.scenarios.scenario import Scenario
from ...study.scenarios.search import Heat, Proposal, Search
from .export import Export
from .publishing import Publisher
from .session import Session
from .workers import Errand, Lane


class Advisor(QObject):
    heat_ready = pyqtSignal(object)
    """A ``Heat``, or None once it is out of date."""
    compared = pyqtSignal(object)
    """A ``Summary`` for today, and one for each scenario."""
    answered = pyqtSignal()
    """A question about today has its scenario."""
    exported = pyqtSignal(object)
    """The path of the file."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self.goal, self.only_candidates = Goal.MEAN, True
        self.share = USUAL_SHARE
        """For the goal of fewest stations."""
        self.most_moves = 2
        self.searching, self.heating, self.exporting = Errand(self), Errand(self), Errand(self)
        self.comparing = Lane(self)
        self._wants_heat = False
        self._asked: tuple[Any, ...] = ()
        self._summaries: dict[tuple[Scenario, bool, bool], Summary] = {}
        for worker in (self.searching, self.heating, self.exporting, self.comparing):
            worker.failed.connect(session.warn)
        session.scenario_changed.connect(self._outdate)
        session.engine_changed.connect(self._start_over)

    def close(self) -> None:
        for worker in (self.searching, self.heating, self.exporting, self.comparing):
            worker.close()

    @property
    def has_candidates(self) -> bool:
        """Closed stations alone do not make a list of candidates."""
        return any(not site.open and site.feature is None for site in self._session.sites)

    def choose(self, goal: Goal, only_candidates: bool) -> None:
        self.goal, self.only_candidates = goal, only_candidates
        self._outdate()

    def _start_over(self) -> None:
        self._summaries = {}
        self.comparing.cancel()
        self._outdate()

    def _outdate(self) -> None:
        session = self._session
        asked = session.engine, session.scenario, id(session.book.page), self.goal
        if (*asked, self.only_candidates) == self._asked:
            return
        self._asked = (*asked, self.only_candidates)
        if self.searching.busy:
            self.searching.cancel()
            if session.engine is not None:
                session.tell(tr("The search was stopped, since what it was asked has changed."))
        self.show_heat(self._wants_heat)

    def _ask(
        self,
        errand: Errand,
        title: str,
        ask: Callable[[Search], Any],
        then: Any,
        *,
        of_today: bool = False,
    ) -> None:
        engine, goal = self._session.engine, self.goal
        scenario = Scenario() if of_today else self._session.scenario
        anywhere = not (self.only_candidates and self.has_candidates)
        if engine is None:
            return

        def work(progress: Progress) -> Any:
            result = engine.evaluate(scenario, progress.part(0, 0.05))
            return ask(Search(engine, result, goal, anywhere, progress.part(0.05, 1)))

        errand.ask(title, work, then)

    def of_today(self, title: str, ask: Callable[[Search], Proposal]) -> None:
        """The answer becomes a scenario of its own."""
        self._ask(self.searching, title, ask, self._add, of_today=True)

    def _add(self, proposal: Proposal) -> None:
        if proposal.label:
            self._session.book.show(proposal.scenario, proposal.label)
            self._session.book_changed()
            self._session.select(proposal.changed[0] if proposal.changed else "")
            self.answered.emit()
        self._session.tell(proposal.message)

    def one_more(self) -> None:
        self._ask(self.searching, tr("Best site for one more"), Search.one_more, self._adopt)

    def best_place(self, key: str) -> None:
        title = tr("Best place for this station")
        self._ask(self.searching, title, lambda search: search.best_place(key), self._adopt)

    def the_rest(self) -> None:
        ask = partial(Search.move, most=self.most_moves)
        if self.goal == Goal.FEWEST:
            ask = partial(Search.fewest, share=self.share)
        self._ask(self.searching, tr("Searching"), ask, self._adopt)

    def _adopt(self, proposal: Proposal) -> None:
        self._session.edit(proposal.label, proposal.scenario)
        self._session.tell(proposal.message)
        if len(proposal.changed) == 1:
            self._session.select(proposal.changed[0])

    def show_heat(self, wanted: bool) -> None:
        """While it is wanted, the heat map follows every edit."""
        self._wants_heat = wanted
        self.heating.cancel()
        self.heat_ready.emit(None)
        if wanted:
            self._ask(self.heating, tr("Gain from one more station"), Search.heat, self._heated)

    def _heated(self, heat: Heat) -> None:
        self.heat_ready.emit(heat)
        if not heat.gains.any():
            self._session.tell(tr("For this goal, one more station would gain nothing anywhere."))

    def compare(self) -> None:
        engine, known = self._session.engine, self._summaries
        scenarios = [Scenario(), *(page.scenario for page in self._session.book.pages)]
        if engine is None:
            return

        def work(progress: Progress) -> list[Summary]:
            counted = engine.counts_units(scenarios)
            exact = counted and engine.is_exact(scenarios)
            keys = [(scenario, counted, exact) for scenario in scenarios]
            for key in known.keys() - keys:
                del known[key]
            for scenario, key in zip(scenarios, keys):
                if key not in known:
                    today = scenario == Scenario()
                    result = engine.baseline if today else engine.evaluate(scenario, progress)
                    units = engine.readiness(result, exact, progress) if counted else None
                    known[key] = engine.summary(result, units)
            return [known[key] for key in keys]

        self.comparing.ask(work, self.compared.emit)

    def export(self, path: Path) -> None:
        """The current scenario as a report if the name ends in .html, or else as a GeoPackage."""
        engine, scenario = self._session.engine, self._session.scenario
        if engine is None:
            return
        for layer in self._session.project.mapLayers().values():
            source = file_of(layer) if isinstance(layer, QgsVectorLayer) else None
            if source is not None and source.resolve() == path.resolve():
                text = tr("Layer '{layer}' is read from that file. Choose another name.")
                self._session.warn(text.format(layer=layer.name()))
                return
        name, context = self._session.book.page.name, self._session.project.transformContext()
        write: Callable[[Path, Progress], Any]
        if path.suffix.lower() == ".html":
            title = tr("{scenario} against today").format(scenario=name)
            write = partial(Publisher(self._session, engine, title).report, name)
        else:
            write = partial(Export(engine, self._session.setup.settings, context).package, scenario)
        self._write(tr("Exporting the scenario"), write, path)

    def document(self, path: Path, title: str, recommended: str) -> None:
        if (engine := self._session.engine) is not None:
            write = partial(Publisher(self._session, engine, title).document, recommended)
            self._write(tr("Writing the document"), write, path)

    def _write(self, title: str, write: Callable[[Path, Progress], Any], path: Path) -> None:
        self.exporting.ask(title, partial(write, path), lambda _: self.exported.emit(path))
