"""Builds whole recordings with default options, and holds the results to the promised figures.

Where README.md or docs/ground-truth.md gives a figure, its limit is 1.3 to 1.5 times that.
"""

import itertools
import json
import operator
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from measure import Built, RenderErrors, fit_similarity

DATA = Path(os.environ.get("PLUMBLINE_TEST_DATA", Path(__file__).parents[3] / "shared/data"))
RECORDINGS = DATA / "recordings"
needs_data = unittest.skipUnless(RECORDINGS.exists(), "no real recordings; set PLUMBLINE_TEST_DATA")


class Case(unittest.TestCase):
    def setUp(self):
        self.dir = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def plumbline(self, *arguments):
        subprocess.run([os.environ["PLUMBLINE"], *arguments, "--quiet"], check=True)

    def build(self, recording, *options):
        self.plumbline("build", recording, "-o", self.dir / "built.db", "--no-report", *options)
        return Built(self.dir / "built.db")

    def simulate(self, options):
        self.plumbline("simulate", "-o", self.dir / "clip", *options.split())
        return self.dir / "clip", self.dir / "clip.truth.json"

    def assert_whole(self, built):
        self.assertEqual((built.posed_share, built.info["segments"]), (1, 1))

    def choose_pairs(self):
        """Gives the last build 300 pairs from easy to hard."""
        self.plumbline("validate", self.dir / "built.db", "--pairs", "300")
        built = Built(self.dir / "built.db")
        overlap, rotation_deg = built.pairs("overlap, rotation_deg").T
        self.assertEqual(len(overlap), 300)
        self.assertGreaterEqual(overlap.min(), 0.1)
        self.assertGreaterEqual(np.mean((rotation_deg > 20) | (overlap < 0.4)), 0.2)
        self.assertEqual(len(built.table("DISTINCT frame1, frame2", "pair_match")), 300)
        return built

    def assert_sigmas_fit(self, built, errors):
        """A sigma is an RMS error, so half of the errors are below about 0.85 of it."""
        sigmas = built.pairs("rotation_sigma_deg, translation_sigma_deg").T
        for ratios in (errors.rotation_deg / sigmas[0], errors.translation_deg / sigmas[1]):
            self.assertGreater(np.median(ratios), 0.4)
            self.assertLess(np.median(ratios), 1.5)
            self.assertGreater(np.mean(ratios < 3), 0.98)

    def assert_exact(self, built, truth, **limits):
        """Holds a rendered recording to every column of the table in docs/ground-truth.md."""
        errors = RenderErrors(built, truth)
        self.assert_whole(built)
        self.assertTrue(built.posed("metric").all())
        self.assertEqual(built.info["verdict"], "good")
        self.assert_sigmas_fit(built, errors)
        figures = {
            "rotation_deg": np.median(errors.rotation_deg),
            "rotation_p99_deg": np.quantile(errors.rotation_deg, 0.99),
            "translation_deg": np.median(errors.translation_deg),
            "trajectory_mm": 1e3 * errors.trajectory_m,
            "scale_percent": 100 * abs(errors.scale - 1),
            "down_deg": np.median(errors.down_deg),
            "fused_down_deg": np.median(errors.fused_down_deg),
            "offset_ms": 1e3 * errors.offset_s,
            "readout_ms": 1e3 * errors.readout_s,
        }
        for name, figure in figures.items():
            with self.subTest(name):
                self.assertLessEqual(figure, limits[name])


class DefaultClip(Case):
    """What the README quotes, and what ./setup builds."""

    def test(self):
        clip, truth = self.simulate("")
        self.assert_exact(self.build(clip), truth, rotation_deg=0.001, rotation_p99_deg=0.0024,
                          translation_deg=0.016, trajectory_mm=0.086, scale_percent=0.055, down_deg=0.39,
                          fused_down_deg=0.024, offset_ms=0.045, readout_ms=0.15)


@needs_data
class RenderedOrbit(Case):
    def test(self):
        self.assert_exact(self.build(RECORDINGS / "rendered-orbit"), RECORDINGS / "rendered-orbit.truth.json",
                          rotation_deg=0.0026, rotation_p99_deg=0.0066, translation_deg=0.036, trajectory_mm=0.25,
                          scale_percent=0.075, down_deg=0.32, fused_down_deg=0.012, offset_ms=0.045, readout_ms=0.15)


@needs_data
class AndroidWalk(Case):
    def test(self):
        built = self.build(RECORDINGS / "android-walk")
        self.assertGreaterEqual(built.posed_share, 578 / 590)
        self.assertLessEqual(built.info["segments"], 3)
        self.assertAlmostEqual(built.info["time_offset_s"], -0.040, delta=0.006)
        self.assertLessEqual(built.worst_segment_tilt_deg(), 0.2)
        self.assertLessEqual(np.median(built.pair_tilts_deg()), 0.09)
        self.assertLessEqual(np.quantile(built.pair_tilts_deg(), 0.99), 0.39)
        self.assertLessEqual(built.solver_error_deg("OPT"), 0.15)
        self.assertLessEqual(built.solver_error_deg("LIN"), 0.15)


@needs_data
class AndroidWalkWithoutGyro(Case):
    """COLMAP's first answer has reversed depths in the first two seconds, which the gyro would show."""

    def test_whole_walk(self):
        self.check(590)

    def test_first_three_seconds(self):
        self.check(90)

    def check(self, frames):
        source, walk = RECORDINGS / "android-walk", self.dir / "walk"
        walk.mkdir()
        (walk / "accel.csv").symlink_to(source / "accel.csv")
        (walk / "frames.csv").write_text("".join((source / "frames.csv").read_text().splitlines(True)[: frames + 1]))
        lossless = ["-frames:v", str(frames), "-fps_mode", "passthrough", "-qp", "0", "-preset", "ultrafast"]
        subprocess.run(["ffmpeg", "-v", "error", "-i", source / "video.mp4", *lossless, walk / "video.mp4"], check=True)
        built = self.build(walk)
        self.assertGreaterEqual(built.posed_share, 0.8)

        log = np.loadtxt(RECORDINGS / "android-walk/gyro.csv", delimiter=",", skiprows=1)
        steps = Rotation.from_rotvec(log[1:, 1:] * np.diff(log[:, :1], axis=0) / 1e9)
        attitudes = Rotation.concatenate(list(itertools.accumulate(steps, operator.mul)))
        frames_ns = built.table("time_ns", "frame_info ORDER BY frame")[:, 0] - 40e6
        at_frames = attitudes[np.searchsorted(log[1:-1, 0], frames_ns)]
        first, second = built.pairs("frame1, frame2").astype(int).T
        cam_from_imu = Rotation.from_matrix([[0, -1, 0], [-1, 0, 0], [0, 0, -1]])
        gyro_turns = cam_from_imu * at_frames[first].inv() * at_frames[second] * cam_from_imu.inv()
        misses = gyro_turns * Rotation.from_quat(built.pairs("qx, qy, qz, qw"))
        self.assertLessEqual(np.degrees(misses.magnitude().max()), 2)


@needs_data
class EurocHall(Case):
    # Published with the EuRoC MAV dataset (Burri et al. 2016): cam0 and the laser tracker's prism.
    FOCAL_PX = 458.654
    IMU_FROM_CAM = Rotation.from_matrix(
        [[0.0148655, -0.9998809, 0.0041403], [0.9995572, 0.0149672, 0.0257155], [-0.0257744, 0.0037562, 0.9996607]]
    )
    CAM_TO_PRISM_IN_IMU = np.array([0.0748903, -0.0184772, -0.120209]) - [-0.0216401, -0.0646770, 0.0098107]

    def against_tracker(self, built, clock_lead_s):
        tracker = np.loadtxt(RECORDINGS / "euroc-hall.truth/leica.csv", delimiter=",")
        tracker_s, frames_s = tracker[:, 0] / 1e9, built.posed("time_ns")[:, 0] / 1e9 + clock_lead_s
        covered = np.diff(tracker_s)[np.searchsorted(tracker_s, frames_s) - 1] < 0.12
        truth = np.column_stack([np.interp(frames_s, tracker_s, axis) for axis in tracker[:, 1:].T])
        lever = (self.IMU_FROM_CAM * built.cam_from_world()).apply(self.CAM_TO_PRISM_IN_IMU, inverse=True)
        return fit_similarity((built.centres() + lever)[covered], truth[covered])

    def test(self):
        built = self.build(RECORDINGS / "euroc-hall")
        self.assert_whole(built)
        self.assertLessEqual(np.median(built.pair_tilts_deg()), 0.043)
        focal_px = json.loads(built.db.execute("SELECT params FROM camera_info").fetchone()[0])[0]
        self.assertAlmostEqual(focal_px / self.FOCAL_PX, 1, delta=0.012)
        self.assertAlmostEqual(built.info["time_offset_s"], 0, delta=0.002)
        mount = Rotation.from_quat([built.info["mount_q" + axis] for axis in "xyzw"])
        self.assertLessEqual(np.degrees((mount * self.IMU_FROM_CAM).magnitude()), 0.62)
        miss_m, scale = min(self.against_tracker(built, lead_s) for lead_s in np.arange(0.1, 0.18, 0.002))
        self.assertLessEqual(miss_m, 0.005)
        self.assertAlmostEqual(scale, 1, delta=0.01)
        self.choose_pairs()


@needs_data
class ArkitChair(Case):
    def test(self):
        built = self.build(RECORDINGS / "arkit-chair")
        self.assert_whole(built)
        self.assertEqual(built.info["frames"], 24)
        self.assertLessEqual(built.worst_segment_tilt_deg(), 0.44)


@needs_data
class GoproWalk(Case):
    def test(self):
        built = self.build(RECORDINGS / "gopro-walk.mp4")
        self.assert_whole(built)
        self.assertEqual(built.findings["stabilisation"], "note")
        self.assertTrue(built.posed("metric").all())
        self.assertLessEqual(np.nanmedian(built.pair_tilts_deg()), 0.04)


class RollingShutter(Case):
    def test(self):
        clip, truth = self.simulate("--readout 0.025 --portrait --dropped 0.03")
        self.assert_exact(self.build(clip), truth, rotation_deg=0.0019, rotation_p99_deg=0.005,
                          translation_deg=0.02, trajectory_mm=0.135, scale_percent=0.12, down_deg=0.42,
                          fused_down_deg=0.022, offset_ms=0.045, readout_ms=0.15)


class WalkAhead(Case):
    def test(self):
        clip, truth = self.simulate("--duration 5 --size 640x360 --motion walk --seed 3")
        built = self.build(clip)
        errors = RenderErrors(built, truth)
        self.assert_whole(built)
        self.assertLessEqual(np.median(errors.rotation_deg), 0.02)
        self.assertLessEqual(np.median(errors.translation_deg), 0.2)


class Pan(Case):
    def test(self):
        """So short and small a pan lets a wrong focal length pass for a translation."""
        built = self.build(self.simulate("--duration 3 --size 480x270 --motion pan")[0])
        self.assertEqual((built.posed_share, built.info["verdict"]), (0, "bad"))
        self.assertEqual(built.findings["no_parallax"], "error")


class SiftFeatures(Case):
    def test(self):
        clip, truth = self.simulate("--duration 2 --size 480x270")
        built = self.build(clip, "--features", "sift")
        self.assert_whole(built)
        self.assertLessEqual(np.median(RenderErrors(built, truth).rotation_deg), 0.05)
