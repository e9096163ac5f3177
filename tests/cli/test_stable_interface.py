"""Every command, flag, JSON key and view column of each release must still be there.

fixtures/interface_VERSION.txt is never edited. A release adds its own, with

    PLUMBLINE=/path/to/plumbline python3 test_stable_interface.py > fixtures/interface_VERSION.txt
"""

import json
import re
import subprocess
import tempfile
import unittest
from pathlib import Path

from support import CHECKOUT, PROGRAM, built, query, recording


def output(*words):
    return subprocess.run([PROGRAM, *words], check=True, capture_output=True, text=True).stdout


def syntax():
    for command in re.findall(r"^  (\w+)  ", output("--help"), re.M):
        yield f"command {command}"
        text = output(command, "--help")
        for short, name, value in re.findall(r"^  (?:(-\w), )?(--[\w-]+)( \S+)?", text, re.M):
            for spelling in filter(None, (short, name)):
                yield f"{'option' if value else 'switch'} {command} {spelling}"
            if "|" in value:
                yield from (f"choice {command} {name} {word}" for word in value.strip().split("|"))
    formats = re.search(r"--format NAME\s+One of (.*?)\.", output("export", "--help"), re.S)
    yield from (f"choice export --format {word}" for word in re.findall(r"[\w-]+", formats[1]))


def keys(value, path):
    if isinstance(value, list):
        for item in value:
            yield from keys(item, f"{path}[]")
    elif isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}.{key}"
            yield from keys(item, f"{path}.{key}")


def json_keys():
    with tempfile.TemporaryDirectory() as folder:
        dataset, exported = Path(folder) / "set.db", Path(folder) / "out"
        output("merge", built(), "-o", dataset)
        output("export", dataset, "--format", "tum", "-o", exported)
        estimates, names = Path(folder) / "truth.csv", "sequence,frame1,frame2,qw,qx,qy,qz,tx,ty,tz"
        rows = (",".join(map(str, row)) for row in query(dataset, f"SELECT {names} FROM pair_info"))
        estimates.write_text("\n".join([names, *rows, ""]))
        documents = {
            "evaluate": output("evaluate", dataset, estimates, "--json"),
            "info": output("info", dataset, "--json"),
            "build": output("build", recording(), "-o", dataset, "--no-report", "--json"),
            "validate": output("validate", dataset, "--json"),
            "check": output("check", recording(), "--json"),
            "manifest": (exported / "manifest.json").read_text(),
            "truth": recording().with_suffix(".truth.json").read_text(),
        }
    for name, text in documents.items():
        yield from keys(json.loads(text), f"json {name} ")


def columns():
    sql = """SELECT view.name, field.name
             FROM sqlite_schema view, pragma_table_info(view.name) field WHERE view.type = 'view'"""
    return (f"column {view} {column}" for view, column in query(built(), sql))


def interface():
    return {*syntax(), *json_keys(), *columns()}


class StableInterface(unittest.TestCase):
    def test_nothing_of_any_release_is_lost(self):
        lists = sorted((CHECKOUT / "tests/cli/fixtures").glob("interface_*.txt"))
        self.assertTrue(lists)
        today = interface()
        for path in lists:
            self.assertEqual(set(path.read_text().splitlines()) - today, set(), path.name)


if __name__ == "__main__":
    print("\n".join(sorted(interface())))
