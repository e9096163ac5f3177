"""Scratch files and the writer's lock where other machines use the disk, and other clusters."""

import fcntl
import os
import shutil
import time

from support import ProgramTest, built, names, recording, wait_until


class SharedDisks(ProgramTest):
    def test_scratch_files_whose_lock_may_be_unseen_stay_until_they_are_old(self):
        self.put_colmap("exec sleep 600")
        killed = self.start("build", recording(), "-o", self.db)
        wait_until(lambda: list(self.scratch.glob("*/*")))
        killed.kill()
        killed.wait()
        other_node = "plumbline-scratch-01234567-89ab-cdef-0123-456789abcdef-42-"
        kept = [other_node + "active", "plumbline-scratch-Ab12Cd", "plumbline-scratch-of-mine"]
        for name in [*kept, other_node + "gone00"]:
            (self.scratch / name).mkdir()
        for name in [kept[2], other_node + "gone00"]:
            os.utime(self.scratch / name, (time.time() - 31 * 86400,) * 2)
        self.run_program("ingest", recording(), "-o", "other.db")
        self.assertCountEqual(os.listdir(self.scratch), kept)

    def test_a_writer_waits_for_either_byte(self):
        for byte in [0, 1 << 50]:  # That of releases up to 0.2, and the one that SMB allows.
            shutil.copy(built(), self.db)
            with open(self.db, "r+b") as file:
                fcntl.lockf(file, fcntl.LOCK_EX, 1, byte)
                writer = self.start("remove", self.db, "tiny")
                self.assertIn("waiting", writer.stderr.readline())
            self.assertEqual(writer.wait(timeout=30), 0)
            self.assertEqual(names(self.db), [])

    def test_a_writer_keeps_out_those_of_old_releases(self):
        self.put_colmap("exec sleep 600")
        self.start("build", recording(), "-o", self.db)
        wait_until(lambda: list(self.scratch.glob("**/database.db")))
        with open(self.db, "r+b") as file, self.assertRaises(OSError):
            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB, 1, 0)

    def put_slurm(self, **scripts):
        for name, script in scripts.items():
            (self.dir / name).write_text(f"#!/bin/sh\n{script}\n")
            (self.dir / name).chmod(0o755)
        self.env["PATH"] = f"{self.dir}:{os.environ['PATH']}"

    def test_slurm_jobs_stay_on_the_cluster_that_took_the_first(self):
        self.put_slurm(
            sbatch='echo "$*" >> calls; echo "7;far"',
            squeue='case "$*" in *--clusters=far*) echo "CLUSTER: far"; echo 7 ;; esac',
        )
        words = "build", recording(), "-o", self.db, "--slurm", "--sbatch=-Mnear,far"
        self.run_program(*words, "--sbatch=-HQJQueue", "--sbatch=--qui", "--sbatch=-W")
        array, merge = (self.dir / "calls").read_text().splitlines()[-2:]
        self.assertIn(" -Mnear,far -HJQueue --array=0-0 ", array)
        self.assertIn(" -Mnear,far -HJQueue -W --clusters=far --dependency=afterany:7 ", merge)
        self.expect_failure(*words, saying=["job 7 on far is still building"])
        self.put_slurm(squeue="echo Unable to contact slurm controller; exit 1")
        self.expect_failure(*words, saying=["jobs.txt", "Unable to contact"])
        self.run_program(*words, "--sbatch=-Ha1-5", status=2)
