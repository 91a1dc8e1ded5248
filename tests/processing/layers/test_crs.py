import threading
import time

import numpy as np
import pytest
from qgis.core import QgsCoordinateTransformContext

from firecover.processing.layers.crs import wgs84
from firecover.study.layers.frame import Frame


def in_a_thread_that_ends(work):
    answers = []
    thread = threading.Thread(target=lambda: answers.append(work()))
    thread.start()
    thread.join()
    time.sleep(0.1)  # join returns before the thread's PROJ context is destroyed
    return answers[0]


def test_a_frame_outlives_the_task_thread_that_made_it(qgis_app):
    """QGIS ends a task's thread after 30 idle seconds, and with it any CRS first made there."""
    spots = np.array([[-61.3, 0.0], [-61.3, 0.01]])
    lon_lat = wgs84(QgsCoordinateTransformContext())
    frames, made, used = [], threading.Event(), threading.Event()

    def north(frame):
        return frame.xy_from(spots, lon_lat)[1, 1]

    def task():
        frames.append(Frame.around(spots, lon_lat))
        made.set()
        used.wait(10)

    first = threading.Thread(target=task)
    first.start()
    made.wait(10)
    north(frames[0])
    used.set()
    first.join()
    time.sleep(0.1)
    meters = pytest.approx(1105.74, abs=0.01)  # a degree of latitude at the equator is 110,574 m
    assert in_a_thread_that_ends(lambda: north(frames[0])) == meters
    assert in_a_thread_that_ends(lambda: north(Frame.around(spots, lon_lat))) == meters
