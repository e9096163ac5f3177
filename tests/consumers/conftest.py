"""One small simulated dataset, and its exports, for the programs that are meant to read them."""

import json
import os
import shutil
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import pytest

PROGRAM = os.environ.get("PLUMBLINE", Path(__file__).parents[2] / "build" / "plumbline")


@pytest.fixture(scope="session")
def plumbline():
    """Runs the program, which must end with `status`."""

    def run(*arguments, status=0):
        done = subprocess.run([PROGRAM, *map(str, arguments)], capture_output=True, text=True)
        assert done.returncode == status, done.stderr
        return done

    return run


@pytest.fixture(scope="session")
def dataset(plumbline, tmp_path_factory):
    """Has the sequence `walk`, with a rolling shutter. `walk.truth.json` lies beside it."""
    folder = tmp_path_factory.mktemp("dataset")
    plumbline("simulate", "-o", folder / "walk", "--size=320x180", "--duration=3", "--readout=0.02")
    plumbline("build", folder / "walk", "-o", folder / "walk.db")
    return folder / "walk.db"


@pytest.fixture(scope="session")
def truth(dataset):
    return json.loads(dataset.with_name("walk.truth.json").read_text())


@pytest.fixture(scope="session")
def export(plumbline, request, tmp_path_factory):
    """Gives an export's folder. Tests share it, so they must not change it."""
    folders = {}

    def run(format, *flags, dataset=None):
        key = (dataset or request.getfixturevalue("dataset"), "--format", format, *flags)
        if key not in folders:
            folder = tmp_path_factory.mktemp(format) / "export"
            plumbline("export", *key, "-o", folder)
            folders[key] = folder
        return folders[key]

    return run


@pytest.fixture
def edited(dataset, tmp_path):
    """Gives a copy of the dataset that SQL has changed, which is far cheaper than a build."""

    def run(script):
        path = shutil.copy(dataset, tmp_path / "edited.db")
        with closing(sqlite3.connect(path)) as db:
            db.executescript(script)
        return path

    return run
