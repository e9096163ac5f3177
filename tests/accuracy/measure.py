"""Reads a one-sequence dataset through its public views, and compares it with truth."""

import json
import sqlite3
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

Floats = NDArray[np.float64]


def degrees_between(a: Floats, b: Floats) -> Floats:
    a = a / np.linalg.norm(a, axis=-1, keepdims=True)
    b = b / np.linalg.norm(b, axis=-1, keepdims=True)
    return np.degrees(2 * np.arcsin(np.linalg.norm(a - b, axis=-1) / 2))


def fit_similarity(ours: Floats, theirs: Floats) -> tuple[float, float]:
    """The RMS distance left by the best similarity, and its scale (Umeyama, PAMI 1991)."""
    ours, theirs = ours - ours.mean(axis=0), theirs - theirs.mean(axis=0)
    left, stretch, right = np.linalg.svd(theirs.T @ ours)
    signs = np.array([1, 1, np.linalg.det(left @ right)])
    scale = float(stretch @ signs / np.sum(ours**2))
    misses = scale * ours @ (left * signs @ right).T - theirs
    return float(np.sqrt(np.mean(np.sum(misses**2, axis=1)))), scale


class Built:
    """NULL reads as NaN."""

    def __init__(self, dataset: Path) -> None:
        self.db = sqlite3.connect(dataset)
        self.db.row_factory = sqlite3.Row
        self.info = dict(self.db.execute("SELECT * FROM sequence_info").fetchone())
        self.findings = {row["code"]: row["severity"] for row in self.db.execute("SELECT * FROM finding")}
        self.posed_share = self.info["posed_frames"] / self.info["frames"]

    def table(self, columns: str, source: str) -> Floats:
        rows = [tuple(row) for row in self.db.execute(f"SELECT {columns} FROM {source}")]
        return np.array(rows, dtype=float)

    def posed(self, columns: str) -> Floats:
        return self.table(columns, "frame_info WHERE segment IS NOT NULL ORDER BY frame")

    def pairs(self, columns: str) -> Floats:
        return self.table(columns, "pair_info ORDER BY frame1, frame2")

    def cam_from_world(self) -> Rotation:
        return Rotation.from_quat(self.posed("qx, qy, qz, qw"))

    def centres(self) -> Floats:
        return self.cam_from_world().apply(-self.posed("tx, ty, tz"), inverse=True)

    def lenses(self) -> tuple[Floats, Rotation]:
        """Each frame's focal length, and the rotation that takes z to the ray through its centre."""
        focal_px, turns = np.full(self.info["frames"], np.nan), np.zeros((self.info["frames"], 3))
        for row in self.db.execute("SELECT * FROM frame_info JOIN camera_info USING (sequence, camera)"):
            params = json.loads(row["params"])
            fx, fy, cx, cy = params[:4] if row["model"].startswith(("PINHOLE", "OPENCV")) else params[:1] + params[:3]
            focal_px[row["frame"]] = fx
            turns[row["frame"], :2] = (cy - row["height"] / 2) / fy, (row["width"] / 2 - cx) / fx
        return focal_px, Rotation.from_rotvec(turns)

    def pair_tilts_deg(self) -> Floats:
        """How far each pair's rotation misses carrying one frame's gravity to the other's."""
        down = self.table("down_x, down_y, down_z", "frame_info ORDER BY frame")
        first, second = self.pairs("frame1, frame2").astype(int).T
        carried = Rotation.from_quat(self.pairs("qx, qy, qz, qw")).apply(down[first])
        return degrees_between(carried, down[second])

    def worst_segment_tilt_deg(self) -> float:
        down = self.cam_from_world().apply(self.posed("down_x, down_y, down_z"), inverse=True)
        known = ~np.isnan(down[:, 0])
        down, segments = down[known], self.posed("segment")[known, 0]
        parts = [down[segments == segment] for segment in set(segments)]
        return max(float(np.median(degrees_between(part, part.mean(axis=0)))) for part in parts)

    def solver_error_deg(self, solver: str) -> float:
        source = f"pair_result WHERE solver = '{solver}' AND gravity = 'imu'"
        return float(np.median(np.nan_to_num(self.table("rotation_error_deg", source), nan=180)))


class RenderErrors:
    """A built sequence against the truth file of a rendered recording."""

    def __init__(self, built: Built, truth_file: Path) -> None:
        truth = json.loads(truth_file.read_text())
        cam_from_world = Rotation.from_quat(truth["world_from_cam_xyzw"]).inv()
        centres = np.array(truth["position"])
        # A true pose looks through the picture's centre, however a shifting lens is modelled.
        focal_px, cam_from_picture = built.lenses()
        cam_from_world = cam_from_picture * cam_from_world
        self.focal_share = np.abs(focal_px / truth.get("frame_focal_px", np.nan) - 1)

        first, second = built.pairs("frame1, frame2").astype(int).T
        turns = Rotation.from_quat(built.pairs("qx, qy, qz, qw"))
        self.rotation_deg = np.degrees((turns * cam_from_world[first] * cam_from_world[second].inv()).magnitude())
        moves = cam_from_world[second].apply(centres[first] - centres[second])
        self.translation_deg = degrees_between(built.pairs("tx, ty, tz"), moves)

        frames = built.posed("frame")[:, 0].astype(int)
        down = cam_from_world[frames].apply([0, 0, -1])
        self.down_deg = degrees_between(built.posed("down_x, down_y, down_z"), down)
        self.down_over_sigma = np.sqrt(np.mean((self.down_deg / built.posed("down_sigma_deg")[:, 0]) ** 2))
        self.fused_down_deg = degrees_between(built.posed("fused_down_x, fused_down_y, fused_down_z"), down)
        self.trajectory_m, self.scale = fit_similarity(built.centres(), centres[frames])
        self.offset_s = abs(built.table("time_offset_s", "sequence_info").item() - truth["time_offset_s"])
        self.readout_s = abs((built.info["readout_s"] or 0) - truth["readout_s"])
