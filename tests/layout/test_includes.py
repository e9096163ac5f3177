"""Includes run one way: between the top folders as docs/developing.md says, and within each."""

import graphlib
import os
import re
import unittest
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[2]

STAGE = ["schema", "common", "solvers"]
MAY_INCLUDE = {
    "schema": [],
    "solvers": [],
    "common": ["schema"],
    "capture": ["schema", "common"],
    "sync": STAGE,
    "reconstruct": STAGE,
    "validate": STAGE,
    "export": ["schema", "common"],
    "simulate": ["schema", "common/media"],
    "python": ["solvers"],
    "cli": [*STAGE, "capture", "sync", "reconstruct", "validate", "export", "simulate"],
}


def sources(folder):
    return sorted(path for path in (CHECKOUT / folder).rglob("*") if path.suffix in (".h", ".cc"))


def included_names(source):
    return re.findall(r'^\s*#\s*include\s*["<](.+?)[">]', source.read_text(), re.M)


def our_includes():
    """Each (file, file that it includes), relative to the checkout."""
    for folder in MAY_INCLUDE:
        for source in sources(folder):
            for name in included_names(source):
                found = [path for path in (source.parent / name, CHECKOUT / name) if path.is_file()]
                if found:
                    header = Path(os.path.normpath(found[0]))
                    yield source.relative_to(CHECKOUT), header.relative_to(CHECKOUT)


def find_cycle(includes, depth):
    """Includes that lead round a circle of folders. Deeper folders count as their ancestor."""
    examples = {}
    for source, header in includes:
        user, used = source.parent.parts[:depth], header.parent.parts[:depth]
        if user != used:
            examples.setdefault(user, {}).setdefault(used, f"{source} includes {header}")
    try:
        graphlib.TopologicalSorter(examples).prepare()
    except graphlib.CycleError as error:
        circle = error.args[1]
        return [examples[user][used] for used, user in zip(circle, circle[1:])]
    return []


class Includes(unittest.TestCase):
    maxDiff = None

    def test_every_source_folder_is_in_the_table(self):
        built = {path.parent.name for path in CHECKOUT.glob("*/CMakeLists.txt")}
        self.assertEqual(built - {"tests"}, set(MAY_INCLUDE))

    def test_each_folder_includes_only_what_it_may(self):
        def allowed(source, header):
            own = source.parts[0]
            return any(header.is_relative_to(folder) for folder in [own, *MAY_INCLUDE[own]])

        self.assertEqual([f"{s} includes {h}" for s, h in our_includes() if not allowed(s, h)], [])

    def test_no_cycle_between_folders_at_any_depth(self):
        includes = list(our_includes())
        for folder in [".", *MAY_INCLUDE]:  # One by one too, to show more than the first cycle.
            within = [pair for pair in includes if pair[0].is_relative_to(folder)]
            for depth in range(1, max(len(source.parts) for source, _ in within)):
                with self.subTest(folder=folder, depth=depth):
                    self.assertEqual(find_cycle(within, depth), [])

    def test_a_cycle_with_a_sub_folder_or_through_one_is_found(self):
        down, up = (Path("a/x.cc"), Path("a/b/y.h")), (Path("a/b/y.h"), Path("a/x.h"))
        self.assertEqual(len(find_cycle([down, up], depth=2)), 2)
        self.assertEqual(find_cycle([down], depth=2), [])
        out, back = (Path("a/b/x.cc"), Path("c/y.h")), (Path("c/y.h"), Path("a/d/z.h"))
        self.assertEqual(len(find_cycle([out, back], depth=1)), 2)

    def test_installed_headers_need_only_each_other_eigen_and_the_standard_library(self):
        for folder in ("schema", "solvers"):
            for header in (CHECKOUT / folder).glob("*.h"):
                for name in included_names(header):
                    self.assertRegex(name, rf"^({folder}/\w+\.h|Eigen/\w+|\w+)$", header)
