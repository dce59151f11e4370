"""A release's folder under fixtures/: what its users gave it, and what they got."""

import hashlib
import json
import re
import shutil
import tomllib
from pathlib import Path

CHECKOUT = Path(__file__).parents[2]


class Release:
    def __init__(self, folder):
        self.folder = folder
        self.name = folder.name
        self.commands = tomllib.loads(self.text("commands.toml"))
        self.imports = tomllib.loads(self.text("imports.toml"))

    def __str__(self):
        return self.name

    def text(self, name):
        return (self.folder / name).read_text(encoding="utf-8")

    def expected(self, case):
        return json.loads(self.text(f"expected/{case}.json"))

    def examples(self, language):
        """The manual's blocks in `language`, by page."""
        pages = re.findall(r"^## (\S+)\n(.*?)(?=^## |\Z)", self.text("manual.md"), re.S | re.M)
        block = re.compile(rf"^```{language}\n(.*?)^```", re.S | re.M)
        return {page: blocks for page, text in pages if (blocks := block.findall(text))}

    def unpack_lab(self, folder):
        shutil.unpack_archive(self.folder / "lab.zip", folder)
        return folder

    def lay_out(self, folder):
        """Fills `folder` with the release's configs/ and data/, our tables/, and the lab/."""
        for name in ("configs", "tables"):
            shutil.copytree(self.folder / name, folder / name)
        self.unpack_lab(folder / "lab")
        shutil.copytree(folder / "lab/store", folder / "results/study")  # as the manual calls it
        for line in self.text("data.sha256").splitlines():
            sha256, name = line.split()
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(self._data(name, sha256))

    def _data(self, name, sha256):
        for path in (self.folder / name, CHECKOUT / name):
            if path.is_file() and hashlib.sha256(path.read_bytes()).hexdigest() == sha256:
                return path.read_bytes()
        raise AssertionError(f"{name} has changed. Keep the released file as {self.folder / name}.")


FIXTURES = Path(__file__).with_name("fixtures")
RELEASES = [Release(path.parent) for path in sorted(FIXTURES.glob("*/commands.toml"))]
