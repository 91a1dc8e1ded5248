"""The choice of layers, which is all that an empty dock shows."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsMapLayerProxyModel
from qgis.gui import (
    QgsCollapsibleGroupBoxBasic,
    QgsDoubleSpinBox,
    QgsFieldComboBox,
    QgsFileWidget,
    QgsMapLayerComboBox,
)
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFormLayout,
    QHBoxLayout,
    QLineEdit,
    QPushButton,
    QWidget,
)

from ....common.errors import InputError
from ....common.progress import Progress
from ....common.text import listing, tr
from ....processing.compat import layer_filters
from ....processing.dialogs import proposals
from ....processing.dialogs.response import BEST_CASE, TYPICAL, calibration_files
from ....processing.dialogs.streets import osm_files
from ....processing.layers.reading import read_features
from ....processing.running import recent
from ....study.evaluation.deployment import Staffing, usual_staffing
from ....study.scenarios.saved import Setup
from ....study.scenarios.units import is_load
from ..canvas.group import own_layers
from ..inputs import CommonInputs, street_settings
from ..last_run import setup_from
from ..session import Session
from ..workers import one_shot
from .parts import icon, label, narrow
from .study_file import open_study

_Filter = QgsMapLayerProxyModel.Filter
_FIELDS = {
    "WEIGHT": "DEMAND",
    "SITE_ID": "SITES",
    "UNITS_FIELD": "SITES",
    "CREW_FIELD": "SITES",
    "SPEED_FIELD": "NETWORK",
    "DIRECTION_FIELD": "NETWORK",
}
"""The fields that have a picker, and the layer of each."""
_MOST_STATIONS = 5000
"""A larger layer is not read for its units while it is being chosen."""
_FOR_LINES = ("DIRECTION_FIELD", "SPEED_FIELD", "SPEED_UNIT", "DEFAULT_SPEED")


class SetupPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._common = session, CommonInputs.made()
        self._others: dict[str, Any] = {}
        """Settings that have no widget here."""
        self._chosen: set[str] = set()
        """The layers that the user has picked, or left empty on purpose."""
        self.layers: dict[str, Any] = {}
        self.fields: dict[str, Any] = {}
        self.numbers: dict[str, Any] = {}
        self.choices: dict[str, Any] = {}
        self.files: dict[str, Any] = {}
        self._rows: dict[str, tuple[Any, Any]] = {}
        self._form = _form_in(self)
        self._add_main()
        self.others, self.forget = label(wrap=True), QPushButton(tr("Reset these"))
        self.start = QPushButton(icon("/mActionStart.svg"), tr("Start"))
        self.stop = QPushButton(tr("Stop"))
        self.stop.setToolTip(tr("Takes the study's layers off the map. Your scenarios are kept."))
        self.open = QPushButton(icon("/mActionFileOpen.svg"), tr("Open a study…"))
        self.last_run = QPushButton(icon("/mIconHistory.svg"), tr("From the last run"))
        self.last_run.setToolTip(tr("Its layers, settings and stations. It starts at once."))
        more = QgsCollapsibleGroupBoxBasic(tr("More"))
        for row in (
            self.others,
            self.forget,
            _beside(self.start, self.stop),
            more,
            _beside(self.open, self.last_run),
        ):
            self._form.addRow(row)
        self._form = _form_in(more)
        self._add_more()
        more.setCollapsed(True)

        self._suggest_soon = one_shot(self, self.suggest)
        self.open.clicked.connect(lambda: open_study(session, self))
        self.last_run.clicked.connect(self._take_last_run)
        self.start.clicked.connect(self._start)
        self.stop.clicked.connect(lambda: session.stop())
        self.forget.clicked.connect(lambda: self._keep_others(self._loads()))
        self.files["OSM_FILE"].fileChanged.connect(self._osm_changed)
        self.files["CALIBRATION"].fileChanged.connect(self._enable)
        session.setup_changed.connect(self._show)
        session.engine_changed.connect(self._enable)
        session.preparing.changed.connect(self._enable)
        # A picker would skip any new layer that took the memory of one it was told to leave out.
        session.project.layersRemoved.connect(self.leave_out_own_layers)
        session.project.layersAdded.connect(self._layers_added)
        session.layers_going.connect(self._let_go)
        self._show()

    def _add_main(self) -> None:
        places = _Filter.PointLayer | _Filter.PolygonLayer | _Filter.NoGeometry
        self._add_layer("DEMAND", tr("Zones"), places, tr("Choose a layer"))
        self._add_field("WEIGHT", tr("Weight"))
        self._add_layer("NETWORK", tr("Streets"), _Filter.LineLayer, tr("No layer"))
        self._add_file("OSM_FILE", tr("Or an OSM file"), osm_files())
        self._add_field("DIRECTION_FIELD", tr("One-way field"))
        self._add_field("SPEED_FIELD", tr("Speed field"))
        self._add_number("DEFAULT_SPEED", tr("Speed if none"), 5, 0)
        self._add_choice("SPEED_UNIT", tr("Speed unit"))
        self._add_layer("SITES", tr("Stations"), places, tr("None yet"))
        self._add_field("SITE_ID", tr("Their names"))
        self._add_field("UNITS_FIELD", tr("Their units"))
        self._add_field("CREW_FIELD", tr("Crew on duty"))
        self._add_layer(
            "RECORDS", tr("Dispatch records"), _Filter.NoGeometry | _Filter.PointLayer, tr("None")
        )
        self.layers["RECORDS"].setToolTip(tr("An export, to which the figures are calibrated."))
        self.priorities = QLineEdit()
        self.priorities.setPlaceholderText(tr("All"))
        self.priorities.setToolTip(tr("Those that run with lights and siren, such as 2, 3."))
        self._add("PRIORITIES", tr("Their priorities"), self.priorities)
        self._add_number("LIMIT", tr("Time limit"), 0.5, 2)

    def _add_more(self) -> None:
        shapes = _Filter.PointLayer | _Filter.PolygonLayer
        self._add_layer(
            "CANDIDATES", tr("Candidates"), shapes | _Filter.NoGeometry, tr("None: junctions")
        )
        self.counts = self._add("DEMAND_NAME", tr("Weight counts"), QLineEdit())
        self.counts.setPlaceholderText(tr("Such as residents"))
        self._add_number("TURNOUT", tr("Turnout"), 0.5, 2)
        self._add_number("FORCE_CREW", tr("Response force"), 1, 0)
        self._add_number("FORCE_LIMIT", tr("Its time limit"), 0.5, 2)
        self._add_choice("RESPONSE_MODEL", tr("Engines"))
        self._add_file("CALIBRATION", tr("Calibration"), calibration_files())
        self._add_choice("SPLIT_ZONES", tr("Split zones"))
        self._add_layer("BUILDINGS", tr("By buildings"), shapes, tr("Those of the OSM file"))
        self.hide_results = QCheckBox(tr("Hide the inputs and earlier results"))
        self.hide_results.setToolTip(tr("They would show through. Stop ticks them again."))
        self._form.addRow(self.hide_results)

    def _add(self, name: str, title: str, widget: Any) -> Any:
        definition = self._common.parameterDefinition(name)
        if definition is not None and name != "SITES":
            widget.setToolTip(definition.help())
        self._rows[name] = label(title), widget
        self._form.addRow(*self._rows[name])
        return widget

    def _add_layer(self, name: str, title: str, kinds: Any, none: str) -> None:
        self.layers[name] = box = self._add(name, title, narrow(QgsMapLayerComboBox()))
        box.setFilters(layer_filters(kinds))
        box.setAllowEmptyLayer(True, none)
        box.layerChanged.connect(lambda layer: self._layer_changed(name, layer))
        box.activated.connect(lambda _: self._chosen.add(name))

    def _add_field(self, name: str, title: str) -> None:
        self.fields[name] = self._add(name, title, narrow(QgsFieldComboBox()))
        self.fields[name].setAllowEmptyFieldName(True)

    def _add_number(self, name: str, title: str, step: float, decimals: int) -> None:
        self.numbers[name] = box = self._add(name, title, QgsDoubleSpinBox())
        box.setRange(int(name in ("DEFAULT_SPEED", "FORCE_CREW")), 999_999)
        box.setSingleStep(step)
        box.setDecimals(decimals)
        box.setClearValue(self._common.parameterDefinition(name).defaultValue())
        box.setMinimumWidth(60)

    def _add_choice(self, name: str, title: str) -> None:
        self.choices[name] = self._add(name, title, narrow(QComboBox()))
        self.choices[name].addItems(self._common.parameterDefinition(name).options())

    def _add_file(self, name: str, title: str, kinds: str) -> None:
        self.files[name] = self._add(name, title, QgsFileWidget())
        self.files[name].setFilter(kinds)

    def leave_out_own_layers(self) -> None:
        own = list(own_layers(self._session.project).values())
        for box in self.layers.values():
            box.setExceptedLayerList(own)

    def _let_go(self, ids: set[str]) -> None:
        """A picker would move on to whichever layer is next."""
        for box in self.layers.values():
            if box.currentLayer() is not None and box.currentLayer().id() in ids:
                box.setLayer(None)

    def _osm_changed(self, path: str) -> None:
        if path:
            self.layers["NETWORK"].setLayer(None)

    def _layer_changed(self, name: str, layer: Any) -> None:
        """A field of the layer before means nothing in this one, unless it has one so named."""
        names, proposed = (
            layer.fields().names() if layer is not None else [],
            _proposed(name, layer),
        )
        others = {k: v for k, v in self._others.items() if self._layer_of(k) != name or v in names}
        for field, box in self.fields.items():
            if _FIELDS[field] == name and box.layer() is not layer:
                before = box.currentField()
                box.setLayer(layer)
                box.setField(before if before in names else proposed.get(field, ""))
        if name == "NETWORK" and layer is not None:
            self.files["OSM_FILE"].setFilePath("")
            self.choices["SPEED_UNIT"].setCurrentIndex(proposed.get("SPEED_UNIT", 0))
            speed = self.numbers["DEFAULT_SPEED"]
            speed.setValue(proposed.get("DEFAULT_SPEED", speed.clearValue()))
        if name == "RECORDS" and layer is not None:
            self.files["CALIBRATION"].setFilePath("")
        self._keep_others({k: v for k, v in proposed.items() if k not in self._rows} | others)
        self._enable()

    def _layer_of(self, setting: str) -> str:
        definition = self._common.parameterDefinition(setting)
        if definition is None:
            return "CANDIDATES" * (setting == "CANDIDATE_ID")
        return definition.parentLayerParameterName() if definition.type() == "field" else ""

    def _loads(self) -> dict[str, Any]:
        return {name: v for name, v in self._others.items() if is_load(name)}

    def _keep_others(self, others: dict[str, Any]) -> None:
        self._others = others
        found = ((self._common.parameterDefinition(name), value) for name, value in others.items())
        shown = [
            f"{definition.description()}: {value}" for definition, value in found if definition
        ]
        self.others.setText(tr("Also set: {list}.").format(list=listing(shown, most=20)))
        self.others.setVisible(bool(shown))
        self.forget.setVisible(bool(shown))
        self.numbers["LIMIT"].setSuffix("" if others.get("MEASURE") else " " + tr("min"))
        for name in ("TURNOUT", "FORCE_LIMIT"):
            self.numbers[name].setSuffix(" " + tr("min"))
        self.numbers["FORCE_CREW"].setSuffix(" " + tr("firefighters"))

    def _show(self) -> None:
        setup, given = self._session.setup, self._session.setup.settings
        self.leave_out_own_layers()
        self._chosen = set(self.layers) if setup.layers else set()
        for name, box in self.layers.items():
            box.setLayer(self._session.layer(name))
        for name, box in self.fields.items():
            box.setLayer(self._session.layer(_FIELDS[name]))
            box.setField(given.get(name, ""))
        for name, box in self.numbers.items():
            box.setValue(float(given.get(name, box.clearValue())))
        # A stored study keeps the settings that it was made with, which lack any added since.
        usual = {} if setup.layers else {"RESPONSE_MODEL": TYPICAL, "SPLIT_ZONES": 1}
        for name, box in self.choices.items():
            box.setCurrentIndex(int(given.get(name, usual.get(name, BEST_CASE))))
        for name, box in self.files.items():
            box.setFilePath(given.get(name, ""))
        self.counts.setText(str(given.get("DEMAND_NAME", "")))
        self.priorities.setText(str(given.get("PRIORITIES", "")))
        self.hide_results.setChecked(setup.hide_results)
        self._keep_others({k: v for k, v in given.items() if k not in self._rows})
        self._enable()

    def _layers_added(self) -> None:
        if self.isVisible():
            self._suggest_soon.start(0)  # once they are in the tree

    def offer(self, layers: dict[str, Any], osm_file: str) -> None:
        """Fill the form in, as if the user had."""
        self._chosen.update(self.layers)
        for name, box in self.layers.items():
            box.setLayer(layers.get(name))
        self.files["OSM_FILE"].setFilePath(osm_file)

    def suggest(self) -> None:
        """Fill in the layers that the user has not chosen."""
        wanted = {"DEMAND", "NETWORK", "SITES"} - self._chosen
        for name, layer in proposals.likely_layers(self._session.project).items() if wanted else ():
            if name in wanted and not (name == "NETWORK" and self.files["OSM_FILE"].filePath()):
                self.layers[name].setLayer(layer)

    def _enable(self) -> None:
        running, records = self._session.running, self.layers["RECORDS"].currentLayer() is not None
        self.start.setText(tr("Apply") if running else tr("Show today"))
        self.start.setEnabled(self.layers["DEMAND"].currentLayer() is not None)
        self.stop.setVisible(running)
        raw = proposals.are_centre_lines(self.layers["NETWORK"].currentLayer())
        for name, shown in (*((name, raw) for name in _FOR_LINES), ("PRIORITIES", records)):
            for widget in self._rows[name]:
                widget.setVisible(shown)
        calibrated = records or self.files["CALIBRATION"].filePath()
        self.choices["RESPONSE_MODEL"].setEnabled(not calibrated)

    def _start(self) -> None:
        layers = {name: box.currentLayer() for name, box in self.layers.items()}
        texts = {name: box.currentField() for name, box in self.fields.items()}
        texts.update({name: box.filePath() for name, box in self.files.items()})
        texts["DEMAND_NAME"] = self.counts.text().strip()
        texts["PRIORITIES"] = self.priorities.text().strip() * (layers["RECORDS"] is not None)
        settings = {
            **self._others,
            **{name: text for name, text in texts.items() if text},
            **{name: box.value() for name, box in self.numbers.items()},
            **{name: box.currentIndex() for name, box in self.choices.items()},
        }
        if not proposals.are_centre_lines(layers["NETWORK"]):
            unused = street_settings() - {"OSM_FILE", "UNIFORM_SPEED"}
            settings = {name: settings[name] for name in settings if name not in unused}
        before = self._session.setup.settings
        if texts["PRIORITIES"] != before.get("PRIORITIES", "") and layers["RECORDS"] is not None:
            settings.pop("CALIBRATION", None)  # which was made from other calls
        ids = {name: layer.id() for name, layer in layers.items() if layer is not None}
        self._session.start(Setup(ids, settings, self.hide_results.isChecked()))

    def _take_last_run(self) -> None:
        run = recent.latest()
        if run is None:
            text = tr(
                "No run has placed or evaluated stations since QGIS started. Choose the layers "
                "above."
            )
            self._session.warn(text)
            return
        try:
            layers, settings, notes = setup_from(run, self._session.project)
        except InputError as error:
            self._session.warn(str(error))
            return
        self._session.start(Setup(layers, settings, self.hide_results.isChecked()))
        if notes:
            self._session.warn(" ".join(notes))


def _proposed(name: str, layer: Any) -> dict[str, Any]:
    if name == "DEMAND":
        return {"WEIGHT": proposals.proposed_weight(layer)}
    if name == "SITES":
        found = Staffing()
        if layer is not None and layer.featureCount() <= _MOST_STATIONS:
            found = usual_staffing(read_features(layer, layer.transformContext(), Progress()))
        fields = {"UNITS_FIELD": found.units_field, "CREW_FIELD": found.crew_field}
        return {"SITE_ID": proposals.proposed_names(layer), **fields}
    return proposals.proposed_for_lines(layer) if name == "NETWORK" else {}


def _form_in(widget: QWidget) -> QFormLayout:
    form = QFormLayout(widget)
    form.setContentsMargins(4, 4, 4, 4)
    form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    return form


def _beside(*widgets: QWidget) -> QHBoxLayout:
    row = QHBoxLayout()
    for widget in widgets:
        row.addWidget(widget)
    return row
