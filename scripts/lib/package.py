"""Writes the plugin's ZIP. It holds what the wheel holds: the list in pyproject.toml."""

import sys
import zipfile
from pathlib import Path

import tomllib

ROOT = Path(__file__).resolve().parents[2]


def shipped_files():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    for name in project["tool"]["hatch"]["build"]["targets"]["wheel"]["only-include"]:
        for path in [ROOT / name, *sorted((ROOT / name).rglob("*"))]:
            parts = path.relative_to(ROOT).parts
            if (
                path.is_file()
                and not any(part.startswith((".", "__pycache__")) for part in parts)
                and path.suffix != ".png"
            ):
                yield path


def write_zip(folder):
    folder.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(folder / "firecover.zip", "w") as archive:
        for path in shipped_files():
            entry = zipfile.ZipInfo(f"firecover/{path.relative_to(ROOT).as_posix()}")
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, path.read_bytes(), zipfile.ZIP_DEFLATED)
    return folder / "firecover.zip"


if __name__ == "__main__":
    print(write_zip(Path(sys.argv[1])))
