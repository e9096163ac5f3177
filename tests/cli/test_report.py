"""What the report says, against the exports and its own drawings."""

import re

import numpy as np
from support import ProgramTest, change, fixture_copy


def points_of(path):
    return np.array(re.findall(r"[ML](\S+) (-?[\d.]+)", path), dtype=float)


def distance_to_line(dot, line):
    start, step = line[:-1], np.diff(line, axis=0)
    along = np.clip(np.sum((dot - start) * step, axis=1) / np.sum(step**2, axis=1), 0, 1)
    return np.linalg.norm(start + along[:, None] * step - dot, axis=1).min()


class Report(ProgramTest):
    def setUp(self):
        super().setUp()
        self.run_program("merge", fixture_copy(self.dir / "old.db"), "-o", self.db)

    def report(self):
        self.run_program("report", self.db, "-o", "report.html")
        return (self.dir / "report.html").read_text()

    def opening(self):
        return self.report().partition("</section>")[0]

    def test_it_opens_with_the_answer_the_reason_and_the_next_step(self):
        self.assertRegex(self.opening(), r"(?s)You can trust.*60 of 60.*plumbline export set\.db")
        change(self.db, "UPDATE validation SET verdict = 'bad'")
        finding = "1, 4, 0, 0, 'axes', 'error', 'Wrong <axes>.', NULL, NULL, 0"
        change(self.db, "DELETE FROM stage_finding WHERE stage = 4")
        change(self.db, f"INSERT INTO stage_finding VALUES ({finding})")
        self.assertRegex(self.opening(), r"(?s)Do not trust.*Wrong &#60;axes.*record again")
        self.assertNotIn("plumbline export", self.opening())

    def test_it_foretells_the_colmap_exports_reprojection_error(self):
        said = re.search(r"COLMAP gives (\S+) px.*--deskew it gives (\S+) px", self.report())
        for figure, options in zip(said.groups(), [[], ["--deskew"]]):
            self.run_program(
                "export", self.db, "--format", "colmap", "-o", "out", "--force", *options
            )
            errors_px = np.loadtxt(self.dir / "out/orbit/sparse/0/points3D.txt", usecols=7)
            self.assertAlmostEqual(float(figure) / errors_px.mean(), 1, delta=0.01)

    def test_the_gallerys_matches_lie_on_their_lines_from_easy_to_hard(self):
        change(self.db, "UPDATE pair SET overlap = frame1 / 20.0")
        change(self.db, "UPDATE gravity SET down_x = down_y, down_y = -down_x")  # Shown turned.
        gallery = self.report().partition('class="gallery"')[2]
        overlaps = [float(text) for text in re.findall(r"overlap (\d\.\d+)", gallery)]
        self.assertEqual((len(overlaps), overlaps[-1]), (4, 0.05))
        self.assertEqual(overlaps, sorted(overlaps, reverse=True))
        paths = re.findall(r'<path d="([^"]*)" stroke="#f8f"', gallery)
        self.assertEqual(len(paths), 16)
        for line, dot in zip(paths[::2], paths[1::2]):
            self.assertLess(distance_to_line(points_of(dot), points_of(line)), 2)

    def test_copied_frames_do_not_look_lost(self):
        change(self.db, "UPDATE pair SET frame1 = 2 * pair, frame2 = 2 * pair + 10")
        columns = "segment camera qw qx qy qz tx ty tz rate_x rate_y rate_z covariance".split()
        change(self.db, f"UPDATE pose SET {' = NULL, '.join(columns)} = NULL WHERE frame % 2")
        change(self.db, "DELETE FROM upright_pose WHERE frame % 2")
        self.assertEqual(self.report().count("no pose</span>"), 3)
        change(self.db, "UPDATE tracked_frame SET repeated = frame % 2")
        html = self.report()
        self.assertEqual(html.count("no pose</span>"), 1)  # The strip's legend.
        for text in [">30 of 30<", "segment 0: frames 0 to 59", "Copied frames"]:
            self.assertIn(text, html)
