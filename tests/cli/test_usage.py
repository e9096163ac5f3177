"""The command line, its help and the manuals."""

import os
import re
import shlex
import subprocess
from pathlib import Path

from support import CHECKOUT, ProgramTest

MANUAL = Path(os.environ.get("PLUMBLINE_MANUAL", ""))


class Usage(ProgramTest):
    def test_version(self):
        self.assertRegex(self.run_program("--version").stdout, r"^plumbline \d+\.\d+\.\d+\n$")

    def test_wrong_usage_gives_status_2_and_names_the_word(self):
        for line, culprit in [
            ("biuld", "biuld"),
            ("build walk", "--output"),
            ("build -o x.db", "--video"),
            ("build walk -o x.db --gpa 5", "--gpa"),
            ("build walk -o x.db --sbatch=--time=5", "--slurm"),
            ("validate x.db --gap 0", "--gap"),
            ("validate x.db --gap 2.5", "--gap"),
            ("sync x.db --time-offset 40ms", "40ms"),
            ("sync x.db --time-offset nan", "nan"),
            ("sync x.db --mount x,y,-z", "right-handed"),
            ("sync x.db --mount 1,1,0,0", "length"),
            ("calibrate imu.csv -o x.yaml --gravity-magnitude 981", "981"),
            ("export x.db --format fone -o out", "phone"),
            ("simulate -o out --duration -1", "duration"),
        ]:
            with self.subTest(line):
                self.expect_failure(*line.split(), saying=[culprit, "--help"], status=2)
        self.assertEqual(os.listdir(self.dir), ["tmp"])

    def test_every_flag_is_in_the_manuals_and_every_example_parses(self):
        commands = re.findall(r"^  (\w+)  ", self.run_program("--help").stdout, re.M)
        self.assertEqual(len(commands), 15)
        page = (MANUAL / "plumbline.1").read_text().replace("\\-", "-")
        docs = (CHECKOUT / "docs/commands.md").read_text()
        for command in commands:
            text = self.run_program(command, "--help").stdout
            for flag in re.findall(r"^  (?:-\w, )?(--[\w-]+)", text, re.M):
                self.assertIn(flag, page)
                self.assertTrue(flag in docs, f"docs/commands.md lacks {flag}")
            example = shlex.split(text.split("Examples:")[1].strip().splitlines()[-1])
            self.assertEqual(example[:2], ["plumbline", command])
            if command not in ("simulate", "build"):  # These two would do real work.
                self.run_program(*example[1:], status=1)  # Its files are missing, but it parses.

    def test_completion(self):
        def complete(*words):
            script = ('source "$1"; shift; COMP_WORDS=(plumbline "$@"); COMP_CWORD=$#; _plumbline; '
                      'echo "${COMPREPLY[@]}"')
            return subprocess.check_output(
                ["bash", "-c", script, "-", MANUAL / "plumbline.bash", *words], text=True).split()

        self.assertEqual(complete("rep"), ["report"])
        self.assertEqual(complete("validate", "--a"), ["--all-solvers"])
        self.assertEqual(complete("export", "--format", "p"), ["phone", "posebench"])
        self.assertEqual(complete("info", ""), [])  # Left to the shell, which offers files.
