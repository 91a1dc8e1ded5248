"""Given to ``qgis --code``. Runs a script's ``steps(found)``, notes every error, and quits."""

import faulthandler
import json
import os
import runpy
import sys
import traceback
from pathlib import Path

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QMessageBox
from qgis.utils import iface

found = {"errors": []}


def note_error(*error):
    found["errors"].append("".join(traceback.format_exception(*error)))


def note_message(text, tag, level):
    if "Traceback" in text and "firecover" in text:
        found["errors"].append(text)


def leave():
    """File > Exit, again and again, with a yes to every question and nothing saved."""
    box, buttons = QgsApplication.activeModalWidget(), QMessageBox.StandardButton
    if box is None:
        QTimer.singleShot(0, iface.actionExit().trigger)
    else:
        (box.button(buttons.Discard) or box.button(buttons.Yes)).click()


def drive():
    """Steps that return "quit" leave as a user does."""
    ending = None
    try:
        ending = runpy.run_path(os.environ["FIRECOVER_STEPS"])["steps"](found)
    except Exception:
        note_error(*sys.exc_info())
    Path(os.environ["FIRECOVER_FOUND"]).write_text(json.dumps(found))
    if ending == "quit":
        leaving.start(300)
    else:
        os._exit(0)


leaving = QTimer()
leaving.timeout.connect(leave)
faulthandler.enable(2, all_threads=False)  # so that a crash says where it was
sys.excepthook = note_error
QgsApplication.messageLog().messageReceived.connect(note_message)
QTimer.singleShot(0, drive)
