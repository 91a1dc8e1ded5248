"""Words for users: translation, and short lists of names."""

from __future__ import annotations

from collections.abc import Callable, Iterable

_translate: Callable[[str], str] = str


def use_translator(translate: Callable[[str], str]) -> None:
    """Route ``tr`` through Qt. The plugin calls this once; without QGIS, text stays English."""
    global _translate
    _translate = translate


def tr(text: str) -> str:
    """Translate a literal. Fill in values afterwards: ``tr("{n} zones").format(n=3)``."""
    return _translate(text)


def listing(items: Iterable[object], *, most: int = 8) -> str:
    """``a, b, c and 4 more``."""
    words = [str(item) for item in items]
    if len(words) <= most:
        return ", ".join(words)
    return tr("{some} and {n:,} more").format(some=", ".join(words[:most]), n=len(words) - most)


def names(items: Iterable[object], *, most: int = 8) -> str:
    """``'a', 'b', 'c' and 4 more``."""
    return listing((f"'{item}'" for item in items), most=most)
