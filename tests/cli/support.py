"""The program, a tiny simulated recording and its dataset. The last two are made once."""

import contextlib
import functools
import gzip
import json
import math
import os
import shutil
import sqlite3
import subprocess
import tempfile
import time
import unittest
from pathlib import Path

PROGRAM = os.environ["PLUMBLINE"]
CHECKOUT = Path(__file__).resolve().parents[2]
STAGES = ["ingest", "sync", "reconstruct", "fuse", "validate"]
VIEWS = ["sequence_info", "camera_info", "frame_info", "imu_info", "pair_info", "pair_match",
         "pair_result", "finding"]

_shared = tempfile.TemporaryDirectory(prefix="plumbline-test-")
SHARED = Path(_shared.name)


def make(*words):
    subprocess.run([PROGRAM, *map(str, words), "--quiet"], check=True, stdout=subprocess.DEVNULL)


@functools.cache
def recording():
    make("simulate", "-o", SHARED / "tiny", "--size", "320x240", "--duration", 2)
    return SHARED / "tiny"


@functools.cache
def built():
    make("build", recording(), "-o", SHARED / "built.db", "--threads", 1)
    return SHARED / "built.db"


def query(dataset, sql, *parameters):
    uri = Path(dataset).absolute().as_uri() + "?mode=ro"
    with contextlib.closing(sqlite3.connect(uri, uri=True)) as db:
        return db.execute(sql, parameters).fetchall()


def change(dataset, sql, *rows_of_parameters):
    with contextlib.closing(sqlite3.connect(dataset)) as db, db:
        db.executemany(sql, rows_of_parameters or [[]])


def fixture_copy(path):
    """A finished dataset that costs no build: "orbit", with 60 frames and 20 pairs 40 apart."""
    path.write_bytes(gzip.decompress((CHECKOUT / "tests/cli/fixtures/version_2.db.gz").read_bytes()))
    return path


def names(dataset):
    return sorted(name for name, in query(dataset, "SELECT sequence FROM sequence_info"))


def contents(dataset):
    return {view: query(dataset, f"SELECT * FROM {view}") for view in VIEWS}


def wait_until(condition, timeout_s=120, period_s=0.01):
    deadline = time.monotonic() + timeout_s
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError(condition)
        time.sleep(period_s)


class ProgramTest(unittest.TestCase):
    """Each test has a folder to work in, and its own TMPDIR."""

    def setUp(self):
        self.dir = Path(self.enterContext(tempfile.TemporaryDirectory(prefix="plumbline-test-")))
        self.scratch = self.dir / "tmp"
        self.scratch.mkdir()
        self.env = {**os.environ, "TMPDIR": str(self.scratch)}
        self.db = self.dir / "set.db"

    def start(self, *words, **options):
        options = dict(stdout=subprocess.PIPE, stderr=subprocess.PIPE, errors="replace") | options
        process = self.enterContext(
            subprocess.Popen([PROGRAM, *map(str, words)], cwd=self.dir, env=self.env, **options))
        self.addCleanup(process.kill)
        return process

    def run_program(self, *words, status=0, **options):
        process = self.start(*words, **options)
        out, err = process.communicate(timeout=600)
        self.assertEqual(process.returncode, status, f"{words}\n{out}{err}")
        return subprocess.CompletedProcess(words, status, out, err)

    def expect_failure(self, *words, saying, status=1, **options):
        """The command prints nothing but one message, which holds each text of `saying`."""
        result = self.run_program(*words, status=status, **options)
        self.assertEqual(result.stdout, "")
        messages = [line for line in result.stderr.splitlines() if line.startswith("plumbline:")]
        self.assertEqual(len(messages), 1, result.stderr)
        for text in saying:
            self.assertIn(str(text), messages[0])

    def info(self, dataset=None):
        return json.loads(self.run_program("info", dataset or self.db, "--json").stdout)["sequences"]

    def copy_recording(self, name, variant=0):
        """Variants are different recordings: each lacks that many rows at the end of its log."""
        folder = shutil.copytree(recording(), self.dir / name)
        rows = (folder / "imu.csv").read_text().splitlines(keepends=True)
        (folder / "imu.csv").write_text("".join(rows[:len(rows) - variant]))
        return folder

    def put_colmap(self, on_mapper):
        """A stand-in that runs a line of shell instead of the mapper, and is real otherwise."""
        program = self.dir / "bin" / "colmap"
        program.parent.mkdir(exist_ok=True)
        program.write_text(f'#!/bin/sh\ncase "$*" in *mapper*--database_path*) {on_mapper} ;; esac\n'
                           f'exec {shutil.which("colmap")} "$@"\n')
        program.chmod(0o755)
        self.env["PATH"] = f"{program.parent}:{os.environ['PATH']}"
        return program

    def expect_same_poses(self, dataset, reference):
        posed = "SELECT frame FROM frame_info WHERE qw IS NOT NULL"
        self.assertEqual(query(dataset, posed), query(reference, posed))
        rotations = "SELECT qw, qx, qy, qz FROM pair_info ORDER BY frame1"
        pairs = list(zip(query(dataset, rotations), query(reference, rotations), strict=True))
        self.assertGreater(len(pairs), 30)
        for a, b in pairs:
            cosine = min(1, abs(sum(x * y for x, y in zip(a, b))))
            self.assertLess(math.degrees(2 * math.acos(cosine)), 0.01)
