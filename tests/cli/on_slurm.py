"""`build --slurm` on a real single-node Slurm, which runs from a temporary folder on loopback."""

import getpass
import ipaddress
import os
import shutil
import socket
import subprocess

from support import ProgramTest, built, names, query, wait_until


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


class OnSlurm(ProgramTest):
    def start_daemon(self, name, *words):
        program = shutil.which(name, path=os.environ["PATH"] + ":/usr/sbin")
        self.assertTrue(program, f"{name} is missing; install slurmctld, slurmd and slurm-client")
        log = self.enterContext(open(self.dir / "slurm" / f"{name}.log", "w"))
        daemon = self.enterContext(
            subprocess.Popen([program, *words], env=self.env, stdout=log, stderr=log))
        self.addCleanup(daemon.terminate)

    def slurm(self, *words):
        return subprocess.run(words, env=self.env, capture_output=True, text=True).stdout.strip()

    def setUp(self):
        super().setUp()
        # Told not to listen everywhere, Slurm listens on the address of the host's name.
        host = socket.gethostname()
        address = socket.gethostbyname(host)
        self.assertTrue(ipaddress.ip_address(address).is_loopback,
                        f"{host} must resolve to a loopback address, not {address}")
        home = self.dir / "slurm"
        home.mkdir()
        (home / "key").write_bytes(os.urandom(64))
        (home / "key").chmod(0o600)
        (home / "slurm.conf").write_text(f"""
ClusterName=test
SlurmctldHost={host.split(".")[0]}({address})
SlurmctldPort={free_port()}
SlurmdPort={free_port()}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket={home}/munge.socket
SlurmUser={getpass.getuser()}
SlurmdUser={getpass.getuser()}
StateSaveLocation={home}/state
SlurmdSpoolDir={home}/spool
SlurmctldPidFile={home}/slurmctld.pid
SlurmdPidFile={home}/slurmd.pid
MailProg=/bin/true
ProctrackType=proctrack/pgid
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
MaxArraySize=2
SlurmdParameters=config_overrides
NodeName=node NodeHostname={host.split(".")[0]} NodeAddr={address} CPUs=2
PartitionName=short Nodes=node Default=YES
""")
        self.env["SLURM_CONF"] = str(home / "slurm.conf")
        self.start_daemon("munged", "--foreground", "--force", f"--key-file={home}/key",
                          f"--socket={home}/munge.socket", f"--pid-file={home}/munged.pid",
                          f"--seed-file={home}/munged.seed")
        wait_until((home / "munge.socket").exists)
        self.start_daemon("slurmctld", "-D")
        self.start_daemon("slurmd", "-D", "-N", "node")
        wait_until(lambda: self.slurm("sinfo", "--noheader", "--format=%T") == "idle", 60, 0.5)
        self.addCleanup(self.slurm, "scancel", "--partition=short")

    def wait_for_jobs(self):
        wait_until(lambda: self.slurm("squeue", "--noheader") == "", 600, 1)

    def test_resubmitting_redoes_only_what_failed(self):
        self.db = self.dir / "100% it's.db"
        self.copy_recording("in/tiny")
        self.copy_recording("in/it's $HOME", variant=1)
        (self.copy_recording("in/spoilt", variant=2) / "imu.csv").write_text("")
        words = "build", "in", "-o", self.db, "--slurm", "--gap", 10

        self.expect_failure(*words, "--sequence", "tiny", "--sbatch=--partition=none",
                            saying=["partition"])
        crashing = self.put_colmap('[ "$SLURM_ARRAY_TASK_ID" = 1 ] && kill -SEGV $$')
        result = self.run_program(*words, "--sbatch=--hold", "--sbatch=--comment=two words", status=1)
        self.assertIn("spoilt", result.stderr)
        self.assertIn("builds 2 recordings", result.stdout)
        self.assertEqual(self.slurm("squeue", "--noheader", "--format=%k").splitlines(),
                         ["two words"] * 2)
        self.expect_failure(*words, saying=["still building"])
        self.slurm("scontrol", "release", ",".join(self.slurm("squeue", "-h", "--format=%F").split()))
        self.wait_for_jobs()
        self.assertEqual(query(self.db, "SELECT sequence, pairs FROM sequence_info"),
                         [("it's $HOME", 50), ("tiny", 0)])

        crashing.unlink()
        shutil.rmtree(self.dir / "in/spoilt")
        self.assertIn("builds 1 recording\n  task 0: tiny\n", self.run_program(*words).stdout)
        self.wait_for_jobs()
        self.assertEqual(names(self.db), ["it's $HOME", "tiny"])
        self.assertTrue(self.db.with_suffix(".html").exists())
        self.assertIn("nothing was submitted", self.run_program(*words).stdout)

        self.run_program("remove", self.db, "it's $HOME")
        self.assertEqual(self.info()[0]["stages"][4]["options"], {"gap": 10})
        self.expect_same_poses(self.db, built())

    def test_more_recordings_than_an_array_holds(self):
        for variant in range(3):
            self.copy_recording(f"in/walk{variant}", variant)
        words = "build", "in", "-o", self.db, "--slurm", "--jobs", 1, "--sbatch=--quiet"
        self.env["SBATCH_ARRAY_INX"] = "0-1"
        result = self.run_program(*words, "--sbatch=-QH")
        self.assertIn("builds 2 recordings", result.stdout)
        self.assertIn("builds 1 recording\n  task 0: walk2\n", result.stdout)
        jobs = self.slurm("squeue", "-h", "--sort=i", "--format=%F %j %E").splitlines()
        self.assertEqual([job.count("afterany") for job in jobs], [0, 1, 2], jobs)

        self.env["SQUEUE_STATES"] = "running"
        self.expect_failure(*words, saying=["still building"])
        del self.env["SQUEUE_STATES"]
        self.slurm("scancel", "--partition=short")
        self.wait_for_jobs()

        self.env["SBATCH_WAIT"] = "1"
        waiting = self.start(*words)
        wait_until(lambda: "merge" in self.slurm("squeue", "-h", "--format=%j"), 60, 0.2)
        self.assertEqual(names(self.db) if self.db.exists() else [], [])  # It came before the end.
        self.assertEqual(waiting.wait(timeout=600), 0)
        self.assertEqual(names(self.db), ["walk0", "walk1", "walk2"])
