"""One small recording, changed as converters and loggers change real ones.

The changes that only concern reading a file are tested in tests/capture/.
"""

import json
import shutil
import subprocess

import numpy as np
import test_accuracy
from measure import RenderErrors
from test_twins import read_rows, write_rows


class ChangedCase(test_accuracy.Case):
    def setUp(self):
        super().setUp()
        self.clip, self.truth = self.simulate("--duration 4 --size 480x270 --seed 3")

    def convert(self, video_filter, shown=None):
        """Converts the video. `shown` is the simulated frame that each of its frames then shows."""
        video = self.clip / "video.mp4"
        options = [
            "-vf",
            video_filter,
            "-crf",
            "18",
            "-preset",
            "veryfast",
            self.dir / "converted.mp4",
        ]
        subprocess.run(["ffmpeg", "-v", "error", "-i", video, *options], check=True)
        shutil.move(self.dir / "converted.mp4", video)
        if shown is not None:
            (self.clip / "frames.csv").unlink()
            truth = json.loads(self.truth.read_text())
            for key in ("world_from_cam_xyzw", "position", "frame_focal_px"):
                truth[key] = [truth[key][frame] for frame in shown]
            self.truth.write_text(json.dumps(truth))

    def change_log(self, change):
        header, rows = read_rows(self.clip / "imu.csv")
        change(rows)
        write_rows(self.clip / "imu.csv", header, rows)

    def assert_right(self, built):
        errors = RenderErrors(built, self.truth)
        sigmas = built.pairs("rotation_sigma_deg")[:, 0]
        self.assertLessEqual(
            np.mean((errors.rotation_deg > 4 * sigmas) & (errors.rotation_deg > 0.02)), 0.01
        )
        self.assertLess(np.nanmedian(errors.down_deg / built.posed("down_sigma_deg")[:, 0]), 1.5)
        self.assertLess(np.nanmedian(built.pair_tilts_deg()), 0.03)


class CopiedFramesAndAClockSetBack(ChangedCase):
    def test(self):
        shown = np.array([frame - (frame % 7 == 6) for frame in range(120)])
        self.convert(r"select=not(eq(mod(n\,7)\,6)),fps=30", shown)

        def set_back(rows):
            for row in rows[250:]:
                row[0] = int(row[0]) - 303_000_000

        self.change_log(set_back)
        built = self.build(self.clip)
        copies = built.table("frame", "frame_info WHERE repeated")[:, 0]
        self.assertEqual(list(copies), list(range(6, 120, 7)))
        self.assertEqual(built.info["posed_frames"], 120 - len(copies))
        self.assertEqual(
            (built.findings["repeated_frames"], built.findings["clock_step"]), ("note", "note")
        )
        self.assertEqual(built.info["verdict"], "good")
        self.plumbline(
            "export", self.dir / "built.db", "--format", "phone", "-o", self.dir / "phone"
        )
        centres = np.loadtxt(self.dir / "phone/00/00_pose.txt")[:, 3::4]
        np.testing.assert_allclose(centres, built.centres(), atol=1e-6)
        pairs = np.loadtxt(
            self.dir / "phone/extras/00_pairs.csv", int, delimiter=",", skiprows=1, usecols=(0, 1)
        )
        np.testing.assert_array_equal(built.posed("frame")[pairs, 0], built.pairs("frame1, frame2"))
        self.assert_right(built)


class SqueezedFadedAndStuck(ChangedCase):
    def test(self):
        self.convert("fade=in:3:6,fade=out:114:1,scale=360:270")

        def stick(rows):
            for row in rows[200:260]:
                row[1:4] = rows[199][1:4]

        self.change_log(stick)
        built = self.build(self.clip)
        self.assertLessEqual(set(range(6, 115)), set(built.posed("frame")[:, 0]))
        self.assertEqual(built.findings["stuck_sensor"], "warning")
        messages = " ".join(row[0] for row in built.db.execute("SELECT message FROM finding"))
        self.assertIn("black or blank", messages)
        self.assertNotIn("more slowly", messages)
        self.assert_right(built)
