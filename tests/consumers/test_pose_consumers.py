"""PoseLib, COLMAP and evo read the exports, and what they make of them agrees with the truth."""

import csv
import shutil
import sqlite3
from contextlib import closing

import h5py
import numpy as np
import poselib
import pycolmap
import pytest
from evo.core import metrics
from evo.core.trajectory import PosePath3D
from evo.tools.file_interface import read_tum_trajectory_file
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial.transform import Rotation


def true_rotation(truth, frame):
    """cam_from_world"""
    return Rotation.from_quat(truth["world_from_cam_xyzw"][frame]).as_matrix().T


def angle_deg(rotation):
    return np.degrees(Rotation.from_matrix(rotation).magnitude())


def errors_deg(truth, frame1, frame2, rotation, translation):
    """Of cam2_from_cam1: its rotation, and the direction of its translation, sign included."""
    first, second = true_rotation(truth, frame1), true_rotation(truth, frame2)
    baseline = second @ np.subtract(truth["position"][frame1], truth["position"][frame2])
    cosine = baseline @ translation / np.linalg.norm(baseline) / np.linalg.norm(translation)
    return angle_deg(rotation @ first @ second.T), np.degrees(np.arccos(min(cosine, 1)))


def assert_close_to_truth(stated_errors_deg, solved_errors_deg):
    assert len(stated_errors_deg) == len(solved_errors_deg) >= 20
    assert (np.max(stated_errors_deg, axis=0) < [0.1, 1]).all()
    assert (np.median(solved_errors_deg, axis=0) < [0.3, 3]).all()


def solve(pixels1, pixels2, camera1, camera2):
    options = {"max_epipolar_error": 1.0, "min_iterations": 100}
    pose, _ = poselib.estimate_relative_pose(pixels1, pixels2, camera1, camera2, options)
    return pose.R, pose.t


def rows(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def posebench_camera(group):
    size = {key: int(group[key][0]) for key in ("width", "height")}
    return {"model": group["model"].asstr()[0], "params": group["params"][:], **size}


def test_poselib_solves_the_posebench_file(export, truth):
    stated, solved = [], []
    with h5py.File(export("posebench", "--deskew") / "relative/plumbline.h5") as file:
        for name, pair in list(file.items())[::3]:
            frames = [int(word) for word in name.split("_")[-2:]]
            cameras = [posebench_camera(pair[key]) for key in ("camera1", "camera2")]
            stated.append(errors_deg(truth, *frames, pair["R"][:], pair["t"][:]))
            solved.append(
                errors_deg(truth, *frames, *solve(pair["x1"][:], pair["x2"][:], *cameras))
            )
            assert pair["rotation_deg"][0] == pytest.approx(angle_deg(pair["R"][:]))
            assert pair["difficulty"].asstr()[0] in ("easy", "medium", "hard")
    assert_close_to_truth(stated, solved)


def test_poselib_solves_the_phone_format(export, truth):
    folder = export("phone", "--deskew")
    poses = np.loadtxt(folder / "00/00_pose.txt").reshape(-1, 3, 4)
    matches = np.loadtxt(folder / "extras/00_matches.csv", delimiter=",", skiprows=1)
    [lens] = rows(folder / "extras/00_calibration.csv")
    params = [float(lens[key]) for key in ("fx", "fy", "cx", "cy", "k1", "k2", "p1", "p2")]
    size = {key: int(lens[key]) for key in ("width", "height")}
    camera = {"model": "OPENCV", "params": params, **size}
    stated, solved = [], []
    for pair in rows(folder / "extras/00_pairs.csv")[::3]:
        frames = int(pair["frame1"]), int(pair["frame2"])
        first, second = poses[list(frames)]
        rotation = second[:, :3] @ first[:, :3].T
        stated.append(errors_deg(truth, *frames, rotation, second[:, :3] @ (first - second)[:, 3]))
        own = matches[(matches[:, :2] == frames).all(axis=1)]
        solved.append(errors_deg(truth, *frames, *solve(own[:, 2:4], own[:, 4:], camera, camera)))
        assert list(pair)[-4:] == ["overlap", "parallax_deg", "rotation_deg", "difficulty"]
        assert float(pair["rotation_deg"]) == pytest.approx(angle_deg(rotation), abs=1e-4)
    assert_close_to_truth(stated, solved)
    for frame, aligning in enumerate(np.loadtxt(folder / "00/00_gravity.txt").reshape(-1, 3, 3)):
        aligned_down = aligning @ true_rotation(truth, frame) @ [0, 0, -1]
        assert aligned_down[1] > np.cos(np.radians(2))


def test_pycolmap_reprojects_the_model(export, truth):
    folder = export("colmap", "--rectify") / "walk"
    model = pycolmap.Reconstruction(folder / "sparse/0")
    assert model.num_reg_images() == len(truth["position"])
    assert model.num_points3D() > 100
    model.update_point_3d_errors()
    assert model.compute_mean_reprojection_error() < 1
    assert all((folder / "images" / image.name).exists() for image in model.images.values())
    for frame in range(30, model.num_reg_images()):
        pose = model.images[frame + 1].cam_from_world() * model.images[1].cam_from_world().inverse()
        errors = errors_deg(truth, 0, frame, pose.rotation.matrix(), pose.translation)
        assert np.less(errors, [0.3, 1]).all()


@pytest.fixture(scope="module")
def holed(export, dataset, tmp_path_factory):
    """A COLMAP project in which every third frame, and a long stretch, have no pose."""
    copy = shutil.copy(dataset, tmp_path_factory.mktemp("holed"))
    with closing(sqlite3.connect(copy)) as database, database:
        lost = "frame % 3 = 2 OR frame BETWEEN 40 AND 58"
        keys = "sequence_id, frame"
        database.execute(f"REPLACE INTO pose ({keys}) SELECT {keys} FROM pose WHERE {lost}")
        database.execute(f"DELETE FROM upright_pose WHERE {lost}")
    return export("colmap", "--gap=6", dataset=copy) / "walk"


def read_view_graph(folder):
    """The model, and cam2_from_cam1 by the two images' ids."""
    model = pycolmap.Reconstruction(folder / "sparse/0")
    ids = {image.name: image.image_id for image in model.images.values()}
    edges = {}
    for line in (folder / "relative_poses.txt").read_text().splitlines():
        name1, name2, *words = line.split(" ")
        numbers = np.array(words, float)
        assert (ids[name1], ids[name2]) not in edges
        rotation = pycolmap.Rotation3d(np.roll(numbers[:4], -1))
        edges[ids[name1], ids[name2]] = pycolmap.Rigid3d(rotation, numbers[4:])
    return model, edges


def test_the_view_graph_stays_connected_without_any_one_frame(holed):
    model, edges = read_view_graph(holed)
    assert 40 < model.num_reg_images() < 50
    assert len(edges) > 3 * model.num_reg_images()
    for dropped in model.images:
        kept = np.array([edge for edge in edges if dropped not in edge])
        links = coo_array((np.ones(len(kept)), kept.T), shape=(max(model.images) + 1,) * 2)
        _, components = connected_components(links, directed=False)
        assert len({components[image] for image in model.images if image != dropped}) == 1
    seen = {
        key: {point.point3D_id for point in image.get_observation_points2D()}
        for key, image in model.images.items()
    }
    assert min(len(seen[first] & seen[second]) for first, second in edges) >= 10


def test_rotation_averaging_recovers_every_frame(holed, truth):
    model, edges = read_view_graph(holed)
    graph = pycolmap.PoseGraph()
    for ids, pose in edges.items():
        graph.add_edge(*ids, pycolmap.PoseGraphEdge(pose))
    images = sorted(model.images)
    for frame in model.reg_frame_ids():
        model.deregister_frame(frame)
    assert not any(image.has_pose for image in model.images.values())
    assert pycolmap.run_rotation_averaging(pycolmap.RotationEstimatorOptions(), graph, model, [])
    world_from_true = [
        model.images[key].cam_from_world().rotation.matrix().T @ true_rotation(truth, key - 1)
        for key in images
    ]
    assert max(angle_deg(each @ world_from_true[0].T) for each in world_from_true) < 0.3


def test_evo_scores_the_tum_trajectory(export, truth):
    trajectory = read_tum_trajectory_file(export("tum") / "walk/trajectory_0.txt")
    assert trajectory.check()[0]
    assert np.diff(trajectory.timestamps) == pytest.approx(1 / 30, abs=0.005)
    reference = PosePath3D(
        np.array(truth["position"]), np.roll(truth["world_from_cam_xyzw"], 1, axis=1)
    )
    *_, scale = trajectory.align(reference, correct_scale=True)
    assert scale == pytest.approx(1, abs=0.1)
    relation = metrics.PoseRelation
    for part, limit in ((relation.translation_part, 0.005), (relation.rotation_angle_deg, 0.5)):
        error = metrics.APE(part)
        error.process_data((reference, trajectory))
        assert error.get_statistic(metrics.StatisticsType.rmse) < limit
