"""The choice of layers, which is all that an empty dock shows."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsMapLayerProxyModel
from qgis.gui import QgsDoubleSpinBox, QgsFieldComboBox, QgsFileWidget, QgsMapLayerComboBox
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QFormLayout, QHBoxLayout, QPushButton, QWidget

from ....common.errors import InputError
from ....common.text import listing, tr
from ....processing.compat import layer_filters
from ....processing.dialogs.response import BEST_CASE, TYPICAL, calibration_files
from ....processing.running import recent
from ....study.scenarios.saved import Setup
from ....study.settings import LIMIT_MINUTES
from ..canvas.group import own_layers
from ..inputs import CommonInputs
from ..last_run import likely_layers, setup_from
from ..session import Session
from .parts import icon, label, narrow

_Filter = QgsMapLayerProxyModel.Filter
_FIELDS = {"WEIGHT": "DEMAND", "SITE_ID": "SITES"}
"""The fields that have a picker, and the layer of each."""


class SetupPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._common = session, CommonInputs.made()
        self._others: dict[str, Any] = {}
        """Settings of the last run that have no widget here."""
        self.last_run = QPushButton(icon("/mIconHistory.svg"), tr("Take from the last run"))
        self.last_run.setToolTip(tr("Its layers, settings and stations. It starts at once."))
        self.start = QPushButton(icon("/mActionStart.svg"), tr("Start"))
        self.stop = QPushButton(tr("Stop"))
        self.stop.setToolTip(tr("Takes the what-if layers off the map. Your scenarios are kept."))
        self.hide_results = QCheckBox(tr("Hide earlier results"))
        self.hide_results.setToolTip(
            tr("Unticks the stations and the outputs of earlier runs until what-if stops.")
        )
        self.layers: dict[str, Any] = {}
        self.fields: dict[str, Any] = {}
        self.numbers: dict[str, Any] = {}
        self._form = form = QFormLayout(self)
        form.setContentsMargins(4, 4, 4, 4)
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        form.addRow(self.last_run)
        self._add_pickers()
        self.others, self.forget = label(wrap=True), QPushButton(tr("Reset these"))
        for widget in (self.others, self.forget, self.hide_results):
            form.addRow(widget)
        buttons = QHBoxLayout()
        buttons.addWidget(self.start, 2)
        buttons.addWidget(self.stop, 1)
        form.addRow(buttons)

        self.last_run.clicked.connect(self._take_last_run)
        self.start.clicked.connect(self._start)
        self.stop.clicked.connect(lambda: session.stop())
        self.forget.clicked.connect(lambda: self._keep_others({}))
        session.setup_changed.connect(self._show)
        session.engine_changed.connect(self._enable)
        session.preparing.changed.connect(self._enable)
        # A picker would skip any new layer that took the memory of one it was told to leave out.
        session.project.layersRemoved.connect(self.leave_out_own_layers)
        session.layers_going.connect(self._let_go)
        self._show()

    def _let_go(self, ids: set[str]) -> None:
        """A picker would move on to whichever layer is next."""
        for box in self.layers.values():
            if box.currentLayer() is not None and box.currentLayer().id() in ids:
                box.setLayer(None)

    def _add_pickers(self) -> None:
        places = _Filter.PointLayer | _Filter.PolygonLayer
        self._add_layer("DEMAND", tr("Zones"), places, tr("Choose a layer"))
        self._add_field("WEIGHT", tr("Weight"), tr("People or calls. Without it, each zone is 1."))
        self._add_layer("NETWORK", tr("Streets"), _Filter.LineLayer, tr("None: straight lines"))
        self._add_layer("SITES", tr("Stations"), places, tr("None yet"))
        self._add_field("SITE_ID", tr("Their names"), tr("Without it: a field such as name."))
        self._add_layer("CANDIDATES", tr("Candidates"), places, tr("None: anywhere"))
        for name, title, usual in (
            ("LIMIT", tr("Time limit"), LIMIT_MINUTES),
            ("TURNOUT", tr("Turnout"), 0.0),
        ):
            self.numbers[name] = box = QgsDoubleSpinBox()
            box.setRange(0, 999_999)
            box.setSingleStep(0.5)
            box.setClearValue(usual)
            box.setMinimumWidth(60)
            box.setToolTip(self._common.parameterDefinition(name).help())
            self._form.addRow(title, box)
        self._add_engines()

    def _add_engines(self) -> None:
        model, file = map(self._common.parameterDefinition, ("RESPONSE_MODEL", "CALIBRATION"))
        self.engines, self.calibration = narrow(QComboBox()), QgsFileWidget()
        self.engines.addItems(model.options())
        self.engines.setToolTip(model.help())
        self.calibration.setFilter(calibration_files())
        self.calibration.setToolTip(file.help())
        self.calibration.fileChanged.connect(lambda path: self.engines.setEnabled(not path))
        self._form.addRow(tr("Engines"), self.engines)
        self._form.addRow(tr("Calibration"), self.calibration)

    def _add_layer(self, name: str, title: str, kinds: Any, none: str) -> None:
        self.layers[name] = box = narrow(QgsMapLayerComboBox())
        box.setFilters(layer_filters(kinds))
        box.setAllowEmptyLayer(True, none)
        box.layerChanged.connect(lambda layer: self._layer_changed(name, layer))
        self._form.addRow(title, box)

    def _add_field(self, name: str, title: str, help: str) -> None:
        self.fields[name] = box = narrow(QgsFieldComboBox())
        box.setAllowEmptyFieldName(True)
        box.setToolTip(help)
        self._form.addRow(title, box)

    def leave_out_own_layers(self) -> None:
        own = list(own_layers(self._session.project).values())
        for box in self.layers.values():
            box.setExceptedLayerList(own)

    def _layer_changed(self, name: str, layer: Any) -> None:
        """A field of the layer before means nothing in this one, unless it has one so named."""
        for field, box in self.fields.items():
            if _FIELDS[field] == name and box.layer() is not layer:
                before = box.currentField()
                box.setLayer(layer)
                box.setField(before if layer and before in layer.fields().names() else "")
        names = layer.fields().names() if layer else []
        others = self._others.items()
        self._keep_others({k: v for k, v in others if self._layer_of(k) != name or v in names})
        self._enable()

    def _layer_of(self, setting: str) -> str:
        definition = self._common.parameterDefinition(setting)
        if definition is None:
            return "CANDIDATES"
        return definition.parentLayerParameterName() if definition.type() == "field" else ""

    def _keep_others(self, others: dict[str, Any]) -> None:
        self._others = others
        found = ((self._common.parameterDefinition(name), value) for name, value in others.items())
        shown = [
            f"{definition.description()}: {value}" for definition, value in found if definition
        ]
        self.others.setText(tr("Also from that run: {list}.").format(list=listing(shown, most=20)))
        self.others.setVisible(bool(shown))
        self.forget.setVisible(bool(shown))
        self.numbers["LIMIT"].setSuffix("" if others.get("MEASURE") else " " + tr("min"))
        self.numbers["TURNOUT"].setSuffix(" " + tr("min"))

    def _show(self) -> None:
        setup = self._session.setup
        self.leave_out_own_layers()
        for name, box in self.layers.items():
            box.setLayer(self._session.layer(name))
        for name, box in self.fields.items():
            box.setLayer(self._session.layer(_FIELDS[name]))
            box.setField(setup.settings.get(name, ""))
        for name, box in self.numbers.items():
            box.setValue(float(setup.settings.get(name, box.clearValue())))
        self.hide_results.setChecked(setup.hide_results)
        # Scenarios that were saved with no choice of engines were made for the best case.
        self.engines.setCurrentIndex(
            int(setup.settings.get("RESPONSE_MODEL", BEST_CASE if setup.layers else TYPICAL))
        )
        self.calibration.setFilePath(setup.settings.get("CALIBRATION", ""))
        shown = {*self.fields, *self.numbers, "RESPONSE_MODEL", "CALIBRATION"}
        self._keep_others({k: v for k, v in setup.settings.items() if k not in shown})
        self._enable()

    def suggest(self) -> None:
        """Fill an untouched form from the results that the project holds."""
        if any(box.currentLayer() is not None for box in self.layers.values()):
            return
        for name, layer in likely_layers(self._session.project).items():
            self.layers[name].setLayer(layer)
        self.fields["WEIGHT"].setField("weight")

    def _enable(self) -> None:
        running = self._session.running
        self.start.setText(tr("Apply") if running else tr("Start"))
        self.start.setEnabled(self.layers["DEMAND"].currentLayer() is not None)
        self.stop.setVisible(running)

    def _start(self) -> None:
        layers = {name: box.currentLayer() for name, box in self.layers.items()}
        settings = {
            **self._others,
            **{name: box.currentField() for name, box in self.fields.items() if box.currentField()},
            **{name: box.value() for name, box in self.numbers.items()},
            "RESPONSE_MODEL": self.engines.currentIndex(),
        }
        if self.calibration.filePath():
            settings["CALIBRATION"] = self.calibration.filePath()
        ids = {name: layer.id() for name, layer in layers.items() if layer is not None}
        self._session.start(Setup(ids, settings, self.hide_results.isChecked()))

    def _take_last_run(self) -> None:
        run = recent.latest()
        if run is None:
            text = tr(
                "No run has placed or evaluated stations since QGIS started. Run Plan stations, "
                "or choose the layers below."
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
