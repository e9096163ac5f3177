"""The program, the stored datasets, and ways to change a copy of one."""

import contextlib
import gzip
import os
import sqlite3
import subprocess
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[2]
FIXTURES = CHECKOUT / "tests/cli/fixtures"


def run(*words):
    command = [os.environ["PLUMBLINE"], *map(str, words)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def unpack(version, folder):
    path = folder / f"version_{version}.db"
    path.write_bytes(gzip.decompress((FIXTURES / f"{path.name}.gz").read_bytes()))
    return path


def change(path, script):
    with contextlib.closing(sqlite3.connect(path)) as db:
        db.executescript(script)


def query(path, sql):
    with contextlib.closing(sqlite3.connect(path)) as db:
        return db.execute(sql).fetchall()


def add_twin(path, name):
    """Copies the only sequence under another name."""
    twin = path.with_name("twin.db")
    twin.write_bytes(path.read_bytes())
    quoted = name.replace("'", "''")
    change(twin, f"UPDATE sequence SET name = '{quoted}', fingerprint = 'twin'")
    run("merge", twin, "-o", path)
