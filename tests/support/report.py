"""Reads a report as a browser would show it."""

import base64
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree


class Page(HTMLParser):
    """``tables`` maps each title to rows of {column: text}; ``pictures``, to the words drawn."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.tables, self.pictures, self.headlines, self.settings = {}, {}, {}, {}
        self._start, self._title, self._columns, self._cells, self._value = {}, "", [], [], ""
        self.feed(Path(path).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        self.tags.add(tag)
        self._start[tag] = len(self.text)
        self.links += [attributes[key] for key in ("src", "href") if key in attributes]
        if tag == "img" and "image/png" in attributes["src"][:20]:
            self.pictures[attributes["alt"]] = []
        elif tag == "img":
            svg = ElementTree.fromstring(base64.b64decode(attributes["src"].split(",")[1]))
            self.pictures[attributes["alt"]] = [node.text for node in svg.findall(".//{*}text")]
        elif tag == "table":
            self._columns = None if attributes.get("class") == "settings" else []

    def handle_data(self, data):
        if self.lasttag != "style":
            self.text += data

    def handle_endtag(self, tag):
        inside = self.text[self._start.get(tag, 0) :].strip()
        if tag in ("h2", "h3"):
            self._title = inside
        elif tag == "b":
            self._value = inside
        elif tag == "span":
            self.headlines[inside] = self._value
        elif tag in ("td", "th"):
            self._cells.append(inside)
        elif tag == "tr":
            cells, self._cells = self._cells, []
            if self._columns is None:
                self.settings[cells[0]] = cells[1]
            elif self._columns:
                self.tables[self._title].append(dict(zip(self._columns, cells)))
            else:
                self._columns, self.tables[self._title] = cells, []


def number(text):
    """The value of a printed figure. A percentage becomes a share, and a time minutes."""
    first, *rest = text.replace(",", "").replace("−", "-").split()
    if ":" in first:
        minutes, seconds = map(int, first.split(":"))
        return minutes + seconds / 60
    if rest[:1] == ["s"]:
        return float(first) / 60
    value = float(first.rstrip("%"))
    return value / 100 if "%" in text else value
