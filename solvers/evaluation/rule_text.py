"""Rules as people write them: the rows of the dialog's table, and the saved file.

Both hold the same six pieces of text for each rule, so one reader serves both.
"""

from __future__ import annotations

import json
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ...common.errors import InputError
from ...common.text import listing, tr
from .fleet import unit_kind
from .standards import CLOCKS, FIREFIGHTERS, MEAN, SHARE, UNITS, Rule, Standard

FORMAT, VERSION = "firecover-standard", 1
KEYS = ("name", "arrival", "limit", "clock", "target", "classes")
MOST_RULES = 99

_LIMIT_UNITS = {
    "min": r"|mins?|minutes?",
    "s": r"s|secs?|seconds?",
    "m": r"meters?|metres?",
    "km": r"km|kilomet(er|re)s?",
    "mi": r"mi|miles?",
}
_NUMBER = r"(\d+(?:[.,]\d+)?(?:e[+-]?\d+)?|\.\d+)"


def rule_text(rule: Rule) -> dict[str, str]:
    what = rule.unit_type or "unit"
    if rule.arrival == FIREFIGHTERS:
        what = FIREFIGHTERS + (f" on {rule.unit_type}" if rule.unit_type else "")
    return {
        "name": rule.name,
        "arrival": f"{rule.count} {what}",
        "limit": f"{rule.limit:.12g} {'metres' if rule.limit_unit == 'm' else rule.limit_unit}",
        "clock": " + ".join(rule.clock),
        "target": MEAN if rule.statistic == MEAN else f"{rule.target * 100:.12g}%",
        "classes": "; ".join(rule.classes),
    }


def read_rule(text: Mapping[str, str], base: Rule | None = None) -> Rule:
    """A rule from its pieces of text. An empty piece keeps what ``base`` has, or the default."""
    given = {key: text.get(key, "").strip() for key in KEYS}
    readers = {"arrival": _arrival, "limit": _limit, "clock": _clock, "target": _target}
    try:
        if not given["name"] or not (base or given["limit"]):
            raise InputError(tr("A new rule needs a name and a limit, such as '4 min'."))
        rule = base or Rule(given["name"], math.nan)
        for key, read in readers.items():
            if given[key]:
                rule = replace(rule, **read(given[key].casefold()))
    except InputError as error:
        raise InputError(
            tr("Rule '{name}': {cause}").format(name=given["name"], cause=error)
        ) from error
    if given["classes"]:
        classes = tuple(name.strip() for name in given["classes"].split(";") if name.strip())
        rule = replace(rule, classes=() if given["classes"].casefold() == "all" else classes)
    return rule


def edited(standard: Standard, rows: Sequence[Sequence[str]]) -> Standard:
    """A row with a rule's name changes that rule, or drops it if its limit is ``off``.

    Any other row adds a rule.
    """
    rules, seen = {rule.name.casefold(): rule for rule in standard.rules}, set()
    for row in rows:
        text = dict(zip(KEYS, row))
        key = text["name"].strip().casefold()
        if key in seen:
            message = tr("Two rules are named '{name}'. Give each its own name.")
            raise InputError(message.format(name=text["name"]))
        seen.add(key)
        if key in rules and text.get("limit", "").strip().casefold() == "off":
            del rules[key]
        else:
            rules[key] = read_rule(text, rules.get(key))
    if len(rules) > MOST_RULES:
        raise InputError(tr("A standard can have {n} rules. Split it in two.").format(n=MOST_RULES))
    return replace(standard, rules=tuple(rules.values()))


def to_json(standard: Standard) -> str:
    saved = {
        "format": FORMAT,
        "version": VERSION,
        "name": standard.name,
        "source": standard.source,
        "rules": [rule_text(rule) for rule in standard.rules],
    }
    return json.dumps(saved, indent=2, ensure_ascii=False) + "\n"


def from_json(content: str | bytes) -> Standard:
    """Bytes may be UTF-8 or UTF-16, with or without a byte-order mark."""
    try:
        saved = json.loads(content)
    except UnicodeDecodeError as error:
        raise InputError(tr("It is not UTF-8 text. Save it again as UTF-8.")) from error
    except (ValueError, RecursionError) as error:
        message = tr("It is not valid JSON ({cause}). Mend it in a text editor, or save it anew.")
        raise InputError(message.format(cause=error)) from error
    if not isinstance(saved, dict) or saved.get("format") != FORMAT:
        raise InputError(tr("It is not a standard. Choose a file that Fire Cover saved."))
    if saved.get("version") not in (VERSION, str(VERSION)):
        raise InputError(
            tr(
                "It has format version {found}, and this Fire Cover reads version {known}. "
                "Update the plugin."
            ).format(found=saved.get("version"), known=VERSION)
        )
    rules = saved.get("rules")
    if not rules or not isinstance(rules, list) or not all(isinstance(r, dict) for r in rules):
        raise InputError(tr("It has no list of rules. Add one, or save the standard anew."))
    for rule in rules:
        if unknown := sorted(set(rule) - set(KEYS)):
            raise InputError(
                tr("Rule '{name}' has the unknown key '{key}'. The keys are: {keys}.").format(
                    name=rule.get("name", ""), key=unknown[0], keys=listing(KEYS)
                )
            )
    empty = Standard(_plain(saved.get("name")), (), _plain(saved.get("source")))
    return edited(empty, [[_plain(rule.get(key)) for key in KEYS] for rule in rules])


def _plain(value: Any) -> str:
    if isinstance(value, list):
        return "; ".join(str(item) for item in value)
    return "" if value is None else str(value)


def _number(text: str) -> float:
    """NaN for ``1,500``, which could be one and a half or fifteen hundred."""
    return math.nan if re.fullmatch(r"[1-9]\d*,\d{3}", text) else float(text.replace(",", "."))


def _arrival(text: str) -> dict[str, Any]:
    for number, word in enumerate(("first", "second", "third", "fourth", "fifth"), 1):
        text = re.sub(rf"^{word}\b", str(number), text)
    found = re.fullmatch(r"(?:(\d{1,6})(?:st|nd|rd|th)?(?:\s+|$))?([^\W\d_]\D*)?", text)
    if not found or int(found[1] or 1) < 1:
        raise InputError(
            tr(
                "The arrival '{text}' is not understood. Write it like '1 engine', '2 units' or "
                "'17 firefighters'."
            ).format(text=text)
        )
    people = re.fullmatch(r"(?:fire ?fighters?|people)(?: on (.+))?", found[2] or "")
    kind = unit_kind((people[1] if people else found[2]) or "")
    return {
        "count": int(found[1] or 1),
        "arrival": FIREFIGHTERS if people else UNITS,
        "unit_type": "" if kind in ("unit", "any", "company", "companie") else kind,
    }


def _limit(text: str) -> dict[str, Any]:
    if clock := re.fullmatch(r"(\d{1,4}):([0-5]\d)(?:\s*min)?", text):
        text = f"{int(clock[1]) * 60 + int(clock[2])} s"
    for unit, spelling in _LIMIT_UNITS.items():
        found = re.fullmatch(rf"{_NUMBER}\s*(?:{spelling})", text)
        if found and 0 < _number(found[1]) < math.inf:
            return {"limit": _number(found[1]), "limit_unit": unit}
    raise InputError(
        tr(
            "The limit '{text}' is not understood. Write a number above 0 and its unit, like "
            "'4 min', '240 s', '1.5 mi', '2 km' or '1500 metres'."
        ).format(text=text)
    )


def _clock(text: str) -> dict[str, Any]:
    parts = set(re.findall(r"[^\s+,;&]+", text)) - {"handling", "and", "time"}
    if not parts or not parts <= set(CLOCKS):
        raise InputError(
            tr(
                "The clock '{text}' is not understood. Write 'travel', 'turnout', 'call', or a sum "
                "like 'call + turnout + travel'."
            ).format(text=text)
        )
    return {"clock": tuple(part for part in CLOCKS if part in parts)}


def _target(text: str) -> dict[str, Any]:
    if text in (MEAN, "average"):
        return {"statistic": MEAN}
    if found := re.fullmatch(rf"{_NUMBER}\s*(%?)", text):
        number = _number(found[1])
        share = number / 100 if found[2] or number > 1 else number
        if 0 < share <= 1:
            return {"statistic": SHARE, "target": share}
    raise InputError(
        tr("The target '{text}' is not understood. Write a share like '90%', or 'mean'.").format(
            text=text
        )
    )
