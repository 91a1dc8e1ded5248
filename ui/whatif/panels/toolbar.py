"""The dock's toolbar: its map tools, undo and redo."""

from __future__ import annotations

import html
from typing import Any

from qgis.gui import QgsMapTool
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QToolBar

from ....common.text import tr
from ..canvas.sketching import BarrierTool, RoadTool
from ..canvas.tools import AddTool, ClosureTool, MoveTool, ToggleTool, Tool
from ..commands import Commands
from .parts import icon

_ON_STREETS = ("closure", "barrier", "road")


class Toolbar(QToolBar):
    tool_changed = pyqtSignal()

    def __init__(self, iface: Any, commands: Commands) -> None:
        super().__init__()
        canvas = iface.mapCanvas()
        self._canvas, self._session, self._pan = canvas, commands.session, iface.actionPan()
        self.setIconSize(iface.iconSize(True))
        self.tools: dict[str, Tool] = {}
        self._hints: dict[str, str] = {}
        self.setup = self.addAction(icon("/mActionOptions.svg"), tr("Layers and settings"))
        self.setup.setCheckable(True)
        self.addSeparator()
        self._add_tools(commands)
        self.addSeparator()
        self.undo = self.addAction(icon("/mActionUndo.svg"), tr("Undo"))
        self.redo = self.addAction(icon("/mActionRedo.svg"), tr("Redo"))
        self.undo.triggered.connect(lambda: self._session.undo())
        self.redo.triggered.connect(lambda: self._session.redo())
        self._session.scenario_changed.connect(self._enable)
        self._session.engine_changed.connect(self._engine_changed)
        canvas.mapToolSet.connect(self._tool_set)
        canvas.destinationCrsChanged.connect(self._abandon)
        self._enable()

    def _add_tools(self, commands: Commands) -> None:
        canvas = self._canvas
        self._add(
            "move",
            MoveTool(canvas, commands),
            tr("Move a station, or look at a zone"),
            tr("Drag a station, or right-click it for more. Click a zone to see who is due."),
        )
        self._add(
            "station",
            AddTool(canvas, commands, open=True),
            tr("Add a station"),
            tr("Click where the new station should stand."),
        )
        self._add(
            "candidate",
            AddTool(canvas, commands, open=False),
            tr("Add a candidate site"),
            tr("Click where a station could stand. The searches under Improve will try it."),
        )
        self._add(
            "toggle",
            ToggleTool(canvas, commands),
            tr("Close or reopen a station"),
            tr("Click a station to close it. Click a closed one, or a candidate, to open it."),
        )
        self._add(
            "closure",
            ClosureTool(canvas, commands),
            tr("Close a street"),
            tr("Click a street to block it at that spot. Click the sign to reopen it."),
        )
        self._add(
            "barrier",
            BarrierTool(canvas, commands),
            tr("Draw a barrier"),
            tr(
                "Click along the barrier, then right-click. End on its first point to shut an area."
            ),
        )
        self._add(
            "road",
            RoadTool(canvas, commands),
            tr("Draw a new road or bridge"),
            tr("Click from street to street, then right-click. It joins only where you click."),
        )

    def _add(self, name: str, tool: Tool, title: str, hint: str) -> None:
        action = self.addAction(icon(f"whatif-{name}"), title)
        action.setCheckable(True)
        action.triggered.connect(lambda: self.use(name))
        tool.setAction(action)
        self.tools[name], self._hints[name] = tool, hint

    @property
    def current(self) -> str:
        active = self._canvas.mapTool()
        return next((name for name, tool in self.tools.items() if tool is active), "")

    @property
    def hint(self) -> str:
        idle = tr("Choose a tool above. The arrow drags stations.")
        return self._hints.get(self.current, idle)

    def use(self, name: str) -> None:
        self.setup.setChecked(False)
        self._session.tell("")
        self.take_up(name)

    def take_up(self, name: str) -> None:
        self._canvas.setMapTool(self.tools[name])
        self.tools[name].action().setChecked(True)

    def put_down(self) -> None:
        if self.current:
            self._pan.trigger()

    def close_tools(self) -> None:
        active = self._canvas.mapTool()
        # When editing ends QGIS goes back to the tool before, which must not be a deleted one.
        if self.current or (active is not None and active.flags() & QgsMapTool.Flag.EditTool):
            self._pan.trigger()
        self._canvas.mapToolSet.disconnect(self._tool_set)
        self._canvas.destinationCrsChanged.disconnect(self._abandon)
        for tool in self.tools.values():
            tool.deleteLater()

    def _tool_set(self) -> None:
        self.tool_changed.emit()

    def _abandon(self) -> None:
        for tool in self.tools.values():
            tool.abandon()

    def _engine_changed(self) -> None:
        self._abandon()
        self._enable()
        if self.current and not self.tools[self.current].action().isEnabled():
            self.put_down()

    def _enable(self) -> None:
        engine, page = self._session.engine, self._session.book.page
        self.setup.setEnabled(engine is not None)
        for name, tool in self.tools.items():
            lacking = name in _ON_STREETS and engine is not None and engine.study.network is None
            action, why = tool.action(), " " + tr("(needs a street network)")
            action.setEnabled(engine is not None and not lacking)
            action.setToolTip(action.text() + why * lacking)
        for action, steps in ((self.undo, page.done), (self.redo, page.undone)):
            action.setEnabled(engine is not None and bool(steps))
            what = f": {html.escape(steps[-1][0])}" if steps else ""
            action.setToolTip(f"<nobr>{action.text()}{what}</nobr>")
