"""Reading and writing what was recorded of each release."""

import json
import shutil
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[2]
RECORDS = Path(__file__).with_name("released")
LINE_LENGTH = 120


@dataclass(frozen=True)
class Release:
    name: str

    @property
    def study_path(self):
        return ROOT / "tests" / "store" / "formats" / f"{self.name}.perds"

    def copy_study(self, path):
        """Opening an old study upgrades it, so the original is never opened."""
        return shutil.copyfile(self.study_path, path)

    def read(self, topic):
        return json.loads((RECORDS / self.name / f"{topic}.json").read_text("utf-8"))

    def write(self, topic, record):
        (RECORDS / self.name / f"{topic}.json").write_text(_laid_out(record) + "\n", "utf-8")


RELEASES = [Release(folder.name) for folder in sorted(RECORDS.glob("*/"))]


def cases(topic):
    """A release and a name, for each entry that a release has on that topic."""
    return [(release, name) for release in RELEASES for name in release.read(topic)]


def _laid_out(value, indent="", lead=0):
    """JSON with as much on each line as fits."""
    flat = json.dumps(value, ensure_ascii=False)
    if not isinstance(value, dict | list) or len(indent) + lead + len(flat) < LINE_LENGTH:
        return flat
    inner = indent + " "
    if isinstance(value, dict):
        labels = [f"{json.dumps(key, ensure_ascii=False)}: " for key in value]
        items = list(value.values())
        brackets = "{}"
    else:
        labels = [""] * len(value)
        items = value
        brackets = "[]"
    parts = [label + _laid_out(item, inner, len(label)) for label, item in zip(labels, items, strict=True)]
    lines = []
    for part in parts:
        fits = lines and len(inner + lines[-1] + part) + 3 <= LINE_LENGTH
        if fits and not any(mark in lines[-1] + part for mark in "{\n"):
            lines[-1] += f", {part}"
        else:
            lines.append(part)
    body = ",\n".join(inner + line for line in lines)
    return f"{brackets[0]}\n{body}\n{indent}{brackets[1]}"
