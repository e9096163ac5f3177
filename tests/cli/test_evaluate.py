"""`plumbline evaluate`, against a computation with SciPy."""

import csv
import json
from xml.etree import ElementTree

import numpy as np
from scipy.spatial.transform import Rotation
from scipy.stats import norm
from scipy.stats import t as student
from support import ProgramTest, change, fixture_copy

HEADER = ["sequence", "frame1", "frame2", "qw", "qx", "qy", "qz", "tx", "ty", "tz"]
NAMES = ["00", 'Süd, "b"']


def rotation_of(row):
    return Rotation.from_quat([*row[4:7], row[3]])


def with_pose(row, rotation, translation):
    return [*row[:3], *np.roll(rotation.as_quat(), 1), *translation]


def inverse_of(row):
    back = rotation_of(row).inv()
    return with_pose(row, back, -back.apply(row[7:]))


def spoilt(rows, seed, scale=1.0):
    random = np.random.default_rng(seed)
    return [
        with_pose(
            row,
            Rotation.from_rotvec(random.normal(0, scale * 0.03, 3)) * rotation_of(row),
            7 * (row[7:] + random.normal(0, scale * 0.06, 3)),
        )
        for row in rows
    ]


def errors_deg(truth, estimates):
    """For each true pair, the errors of rotation and translation."""
    given = {tuple(row[:3]): row for row in estimates}
    errors = np.full((len(truth), 2), 180.0)
    for k, true in enumerate(truth):
        if row := given.get(tuple(true[:3])):
            cosine = np.dot(row[7:], true[7:]) / np.linalg.norm(row[7:]) / np.linalg.norm(true[7:])
            errors[k] = np.degrees(
                [
                    (rotation_of(true).inv() * rotation_of(row)).magnitude(),
                    np.arccos(np.clip(cosine, -1, 1)),
                ]
            )
    return errors


def auc(errors, limit):
    """By integrating the cumulative curve."""
    steps = np.append(np.minimum(np.sort(errors.max(axis=1)), limit), limit)
    return 100 * np.diff(steps) @ np.arange(1, len(errors) + 1) / len(errors) / limit


class Evaluate(ProgramTest):
    def setUp(self):
        """Two sequences, whose pairs are replaced by random ones of every difficulty."""
        super().setUp()
        random = np.random.default_rng(1)
        parts = [fixture_copy(self.dir / f"{k}.db") for k in range(2)]
        for part, name in zip(parts, NAMES):
            change(part, "UPDATE sequence SET name = ?1, fingerprint = ?1", [name])
        self.run_program("merge", *parts, "-o", self.db)
        self.truth = []
        for name in NAMES:
            for frame in range(20):
                rotation = Rotation.from_rotvec(random.normal(0, 0.16, 3))
                pair = name, frame, frame + 40
                self.truth.append(with_pose(pair, rotation, random.normal(size=3)))
        change(
            self.db,
            "UPDATE pair SET (qw, qx, qy, qz, tx, ty, tz) = (?4, ?5, ?6, ?7, ?8, ?9, ?10) "
            "WHERE frame1 = ?2 AND frame2 = ?3 "
            "AND sequence_id = (SELECT sequence_id FROM sequence WHERE name = ?1)",
            *self.truth,
        )

    def write(self, rows, name="mine.csv", header=HEADER, encoding="utf-8", **dialect):
        with open(self.dir / name, "w", newline="", encoding=encoding) as file:
            csv.writer(file, **dialect).writerows([header, *rows])
        return name

    def evaluate(self, *words):
        return json.loads(self.run_program("evaluate", self.db, *words, "--json").stdout)

    def expect_score(self, score, errors):
        self.assertEqual(score["pairs"], len(errors))
        self.assertEqual(score["missing"], np.sum(errors[:, 0] == 180))
        np.testing.assert_allclose(
            [score[key] for key in ["rotation_deg", "translation_deg", "auc5", "auc10", "auc20"]],
            [*np.median(errors, axis=0), *(auc(errors, limit) for limit in (5, 10, 20))],
            atol=1e-5,
        )

    def test_the_truth_scores_100_and_cannot_be_resolved(self):
        result = self.evaluate(self.write(self.truth))
        self.expect_score(result, np.zeros((40, 2)))
        self.assertEqual(result["unresolved"], {"rotation": True, "translation": True})
        self.assertEqual(result["warnings"], [])
        text = self.run_program("evaluate", self.db, "mine.csv").stdout
        self.assertRegex(text, r"mine +40 +0 +0\.000 +0\.000( +100\.00){3}")
        self.assertIn("closer than the truth can resolve", text)

    def test_spoilt_estimates_agree_with_scipy(self):
        change(self.db, "UPDATE pair SET overlap = 1 - frame1 / 25.0 - 0.01")
        rows = spoilt(self.truth, seed=2)
        rows[9][7:] = -np.array(rows[9][7:])
        errors = errors_deg(self.truth, rows[5:])
        rows[1][4], rows[2][8], rows[3][3:7], rows[4][7:] = "nan", "", [0] * 4, [0] * 3
        rows[10][3:7] = -3 * np.array(rows[10][3:7])
        rows[11] = inverse_of([rows[11][0], rows[11][2], rows[11][1], *rows[11][3:]])
        rows += [rows[12], ["00", 1, 2, *rows[12][3:]]]
        result = self.evaluate(self.write(rows[:0:-1]))
        self.expect_score(result, errors)
        self.assertEqual(
            [result[key] for key in ["invalid", "reversed", "duplicates", "unknown"]], [4, 1, 1, 1]
        )
        self.assertEqual(result["unresolved"], {"rotation": False, "translation": False})
        self.expect_score(result["by_sequence"][NAMES[1]], errors[20:])
        angle = np.degrees([rotation_of(row).magnitude() for row in self.truth])
        overlap = np.array([0.99 - row[1] / 25 for row in self.truth])
        level = np.maximum(np.digitize(angle, [10, 20]), np.digitize(overlap, [0.7, 0.4]))
        for k, name in enumerate(["easy", "medium", "hard"]):
            self.expect_score(result["by_difficulty"][name], errors[level == k])

    def test_methods_are_resampled_together_in_blocks(self):
        methods = {"worse": spoilt(self.truth, 3), "better": spoilt(self.truth, 3, scale=0.8)}
        both = [[*row, name] for name, rows in methods.items() for row in rows]
        result = self.evaluate(self.write(both, header=[*HEADER, "method"]))
        files = [self.write(rows, f"{name}.csv") for name, rows in methods.items()]
        self.assertEqual(result, self.evaluate(*files))
        draws = np.random.RandomState(0).randint(2**32, size=(1000, 10), dtype="uint32")
        blocks = (draws.astype("uint64") * 10) >> 32
        worse, better = (
            np.array([auc(block, 10) for block in np.split(errors_deg(self.truth, rows), 10)])[
                blocks
            ].mean(axis=1)
            for rows in methods.values()
        )
        tail = norm.cdf(student.ppf(0.025, 9) * np.sqrt(10 / 9))
        for key, values in [("auc10", worse), ("auc10_behind_best", better - worse)]:
            np.testing.assert_allclose(
                result["interval"][key], np.quantile(values, [tail, 1 - tail]), atol=0.05
            )
        self.assertGreater(result["interval"]["auc10_behind_best"][0], 0)

    def test_pairs_that_cannot_be_scored_are_left_out(self):
        change(self.db, "UPDATE pair SET short_baseline = frame1 < 3, overlap = frame1 < 18")
        change(self.db, "UPDATE validation SET verdict = 'bad' WHERE sequence_id = 2")
        self.write([[*row[:7], 0, 0, 0] if row[1] < 3 else row for row in self.truth])
        result = self.evaluate("mine.csv")
        self.expect_score(result, np.zeros((15, 2)))
        self.assertEqual(
            result["left_out"], {"bad_sequence": 20, "no_overlap": 2, "short_baseline": 3}
        )
        self.assertLess(result["short_baseline"]["rotation_deg"], 1e-9)
        self.assertEqual(result["warnings"], [])
        self.assertEqual(self.evaluate("mine.csv", "--include-bad")["pairs"], 30)
        self.assertEqual(
            list(self.evaluate("mine.csv", "--sequence", NAMES[1])["by_sequence"]), NAMES[1:]
        )

    def test_a_mistaken_convention_is_named_and_not_forgiven(self):
        for words, mistake in [
            ("cam1_from_cam2", inverse_of),
            ("negated", lambda row: [*row[:7], *-np.array(row[7:])]),
            ("w last", lambda row: [*row[:3], *row[4:7], row[3], *row[7:]]),
        ]:
            result = self.evaluate(self.write(map(mistake, spoilt(self.truth, 4, scale=0.2))))
            self.assertLess(result["auc20"], 5)
            self.assertIn(words, result["warnings"][0])

    def test_the_pairs_of_an_upright_export_are_the_truth(self):
        fixture_copy(self.db)
        change(self.db, "UPDATE gravity SET down_x = down_y, down_y = -down_x")
        self.run_program("export", self.db, "--format", "csv", "--upright", "-o", "out")
        self.expect_score(self.evaluate("out/pairs.csv", "--upright"), np.zeros((20, 2)))
        self.assertIn("pass --upright", self.evaluate("out/pairs.csv")["warnings"][0])

    def test_a_spreadsheet_may_have_saved_them(self):
        rows = spoilt(self.truth, 5)
        saved = [
            [index, row[0].replace("00", "0"), *(str(float(x)).replace(".", ",") for x in row[1:])]
            for index, row in enumerate(rows)
        ]
        saved[0][5] = "#NUM!"
        for encoding, delimiter in [("utf-8-sig", ";"), ("utf-16", "\t"), ("cp1252", ",")]:
            self.write(
                saved, header=["", *map(str.upper, HEADER)], encoding=encoding, delimiter=delimiter
            )
            self.expect_score(self.evaluate("mine.csv"), errors_deg(self.truth, rows[1:]))

    def test_doubtful_files_are_refused(self):
        first = self.truth[0]
        for rows, saying in [
            ([first, inverse_of(first)], ["mine.csv:3", "mine.csv:2"]),
            ([["other", *first[1:]]], ["other", "pair_info"]),
            ([*self.truth[1:], [*first[:9], "0.1.2"]], ["mine.csv:41", "tz"]),
            ([["00", 0.5, *first[2:]]], ["frame1"]),
            ([], ["no estimates"]),
        ]:
            self.expect_failure("evaluate", self.db, self.write(rows), saying=saying)
        self.write([first[:9]], header=HEADER[:9])
        self.expect_failure("evaluate", self.db, "mine.csv", saying=["'tz'"])

    def test_a_plot_shows_the_errors_and_replaces_only_a_plot(self):
        name = self.write(self.truth[:30], "<b>&.csv")
        for plot in ["plot.svg", "plot.html"] * 2:
            self.evaluate(name, "--plot", plot)
            self.assertNotIn("<b>&", (self.dir / plot).read_text())
        svg = ElementTree.parse(self.dir / "plot.svg")
        self.assertIn("<b>&", [text.text for text in svg.findall("{*}text")])
        self.assertIn(f"L0.0 {160 * (1 - 75 / 101):.1f}", svg.find("{*}svg/{*}path").get("d"))
        self.run_program("report", self.db, "-o", "report.html")
        self.expect_failure(
            "evaluate", self.db, name, "--plot", "report.html", saying=["report.html"]
        )
