from qgis.core import QgsProject

from firecover.processing.styles.canvas import Look, Slot, _Arrival
from firecover.tests.support.qgis import make_layer
from firecover.tests.support.towns import road
from firecover.ui.whatif.canvas.group import Group


def test_every_earlier_output_is_hidden_until_the_end():
    changes, own = make_layer([(0, 0)], "Changes", change_min=[1]), make_layer([(0, 0)], "Own")
    layers, project = [changes, road(1), own], QgsProject()
    project.addMapLayers(layers)
    for layer in layers[:2]:
        _Arrival(Look(), project, Slot("A run", 0, False, "STATIONS")).postProcessLayer(
            layer, None, None
        )

    def visible():
        return [project.layerTreeRoot().findLayer(layer.id()).isVisible() for layer in layers]

    group = Group(project, {})
    group.hide_results([])
    assert visible() == [False, False, True]
    group.show_results()
    assert visible() == [True, True, True]
