import re

from firecover.scripts.lib.reference import FOLDER, pages
from firecover.tests.support.data import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def test_the_reference_is_up_to_date(qgis_app):
    written = {path.name: path.read_text() for path in FOLDER.iterdir()}
    assert written == pages(), "run: scripts/python scripts/lib/reference.py"


def test_every_link_leads_somewhere_and_every_page_is_linked():
    links = {
        (page.parent / target).resolve()
        for page in PAGES
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    }
    assert [link for link in links if not link.exists()] == []
    assert set(PAGES[1:]) - links == set()


def test_the_python_example_prints_what_it_says(capsys):
    code = (ROOT / "docs" / "scripting.md").read_text().split("```python\n")[1].split("```")[0]
    exec(code)
    assert capsys.readouterr().out.strip() == code.rpartition("# ")[2].strip()
