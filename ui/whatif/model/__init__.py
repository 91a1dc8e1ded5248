"""Scenarios and what follows from them. Nothing here touches a widget or the project."""
