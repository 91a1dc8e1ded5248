"""Menus that pop up, and may hold the user's names."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import QMenu, QWidget


def menu_text(text: str) -> str:
    """A menu would take a name's ampersand for a shortcut."""
    return text.replace("&", "&&")


def passing_menu(parent: QWidget) -> QMenu:
    menu = QMenu(parent)
    menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    return menu


def add_entry(menu: QMenu, text: str, act: Callable[..., object]) -> Any:
    entry = menu.addAction(menu_text(text))
    # Queued, since the menu is deleted as soon as a dialog that the entry opens runs its own loop.
    entry.triggered.connect(lambda: QTimer.singleShot(0, act))
    return entry
