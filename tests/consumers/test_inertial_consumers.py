"""The visual-inertial exports load in their consumers, and their sensors agree with their poses."""

import csv
import json

import numpy as np
import pytest
from inertial_readers import (
    READERS,
    cam_from_imu_of,
    read_euroc,
    read_messages,
    read_table,
    read_yaml,
)
from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_typestore
from scipy.interpolate import interp1d
from scipy.spatial.transform import Rotation, Slerp


def seconds(loaded):
    return (loaded.times_ns - loaded.imu_ns[0]) / 1e9, (loaded.imu_ns - loaded.imu_ns[0]) / 1e9


def gyro_misfit_deg(loaded, late_s=0.0, gap=5):
    """Between the integrated gyro and the poses, over `gap` frames, but for a constant bias."""
    frames_s, imu_s = seconds(loaded)
    rate = interp1d(imu_s, loaded.gyro @ loaded.cam_from_imu[:3, :3].T, axis=0)
    edges_s = np.linspace(frames_s[:-gap], frames_s[gap:], 33) + late_s
    felt = Rotation.identity(edges_s.shape[1])
    for begin_s, end_s in zip(edges_s, edges_s[1:]):
        felt *= Rotation.from_rotvec(rate((begin_s + end_s) / 2) * (end_s - begin_s)[:, None])
    attitudes = Rotation.from_matrix(loaded.world_from_cam[:, :3, :3])
    errors = (felt.inv() * attitudes[:-gap].inv() * attitudes[gap:]).as_rotvec(degrees=True)
    assert np.linalg.norm(errors.mean(axis=0)) < 0.3
    return np.sqrt(errors.var(axis=0).sum())


def mean_force_in_world(loaded):
    frames_s, imu_s = seconds(loaded)
    inside = (imu_s > frames_s[0]) & (imu_s < frames_s[-1])
    world_from_imu = Rotation.from_matrix((loaded.world_from_cam @ loaded.cam_from_imu)[:, :3, :3])
    return Slerp(frames_s, world_from_imu)(imu_s[inside]).apply(loaded.accel[inside]).mean(axis=0)


def check_geometry(loaded):
    assert len(loaded.times_ns) > 50
    assert loaded.first_image.size == loaded.size
    misfit_deg = gyro_misfit_deg(loaded)
    assert misfit_deg < 0.06
    assert misfit_deg < min(gyro_misfit_deg(loaded, late_s) for late_s in (-0.003, 0.003))
    assert mean_force_in_world(loaded) == pytest.approx([0, 0, 9.81], abs=0.4)


def warnings_of(folder):
    return " ".join(json.loads((folder / "manifest.json").read_text())["warnings"])


def frame_rows(folder):
    return list(csv.DictReader((folder / "walk/frames.csv").read_text().splitlines()))


@pytest.fixture(scope="module")
def awkward(plumbline, tmp_path_factory):
    """Held upright. Its log is in deg/s and g, in left-handed axes, and starts before time 0."""
    folder = tmp_path_factory.mktemp("awkward")
    walk = folder / "walk"
    plumbline("simulate", "-o", walk, "--size=320x180", "--duration=3", "--portrait")
    (walk / "frames.csv").unlink()
    log = np.loadtxt(walk / "imu.csv", delimiter=",", skiprows=1)
    log[:, 0] = (log[:, 0] - log[0, 0]) / 1e9 - 1
    log[:, 1:] *= np.outer([180 / np.pi, 1 / 9.80665], [1, 1, -1]).ravel()
    np.savetxt(walk / "imu.csv", log, "%.7f", ",", header="t[s],gx,gy,gz,ax,ay,az", comments="")
    plumbline("build", walk, "-o", folder / "walk.db", "--no-report")
    return folder / "walk.db"


@pytest.mark.parametrize("format", READERS)
def test_sensors_agree_with_poses_and_truth(export, truth, format):
    loaded = READERS[format](export(format))
    check_geometry(loaded)
    mount_error = Rotation.from_matrix(loaded.cam_from_imu[:3, :3].T @ truth["cam_from_imu"])
    assert np.degrees(mount_error.magnitude()) < 1
    assert loaded.intrinsics[:2] == pytest.approx(truth["focal_px"], rel=0.02)
    assert loaded.intrinsics[2:] == pytest.approx(truth["frame_centre_px"][0], abs=0.1)
    path = np.linalg.norm(loaded.world_from_cam[-1, :3, 3] - loaded.world_from_cam[0, :3, 3])
    true_path = np.linalg.norm(np.subtract(truth["position"][-1], truth["position"][0]))
    assert path == pytest.approx(true_path, rel=0.1)


@pytest.mark.parametrize("format", READERS)
def test_units_handedness_and_quarter_turns(export, awkward, format):
    loaded = READERS[format](export(format, "--upright", "--undistort", dataset=awkward))
    assert loaded.size == (180, 320)
    assert loaded.imu_ns[0] > 0
    check_geometry(loaded)


def test_the_lever_arm_is_where_the_imu_is_in_the_camera(export, edited):
    path = edited("UPDATE segment_fit SET lever_x = 0.01, lever_y = -0.02, lever_z = 0.03")
    loaded = [read(export(format, dataset=path)) for format, read in READERS.items()]
    for one in loaded:
        assert one.cam_from_imu[:3, 3] == pytest.approx([0.01, -0.02, 0.03])
        np.testing.assert_allclose(one.world_from_cam, loaded[0].world_from_cam, atol=1e-9)


def test_euroc_velocities_and_biases_explain_the_accelerometer(export):
    loaded = read_euroc(export("euroc"))
    states = read_table(export("euroc") / "walk/mav0/state_groundtruth_estimate0/data.csv")[1]
    states = np.array(states, float)
    frames_s = seconds(loaded)[0]
    slopes = np.gradient(states[:, :3], frames_s, axis=0, edge_order=2)
    np.testing.assert_allclose(states[:, 7:10], slopes, atol=1e-6)
    loaded.accel -= states[0, 13:]
    mean_acceleration = (states[-1, 7:10] - states[0, 7:10]) / (frames_s[-1] - frames_s[0])
    gravity = mean_force_in_world(loaded) - mean_acceleration
    assert gravity == pytest.approx([0, 0, 9.81], abs=0.15)


def test_kalibr_is_for_the_recorded_times_and_its_copies_for_one_clock(export, truth):
    camera = read_yaml(export("kalibr") / "walk/camchain-imucam.yaml")["cam0"]
    assert camera["timeshift_cam_imu"] == pytest.approx(truth["time_offset_s"], abs=0.002)
    euroc = read_euroc(export("euroc"))
    np.testing.assert_allclose(camera["T_cam_imu"], euroc.cam_from_imu, atol=1e-9)
    assert camera["intrinsics"] == pytest.approx(euroc.intrinsics - [0, 0, 0.5, 0.5])
    assert (camera["camera_model"], camera["distortion_model"]) == ("pinhole", "radtan")
    assert [type(x) for x in camera["intrinsics"] + camera["distortion_coeffs"]] == [float] * 8
    for format in ("euroc", "rosbag2"):
        copy = read_yaml(export(format) / "walk/camchain-imucam.yaml")["cam0"]
        assert copy == camera | {"timeshift_cam_imu": 0}
    imu = read_yaml(export("kalibr") / "walk/imu.yaml")
    assert imu["update_rate"] == pytest.approx(1 / np.diff(seconds(euroc)[1]).mean(), rel=0.01)
    for sensor in ("gyroscope", "accelerometer"):
        assert 0 < imu[f"{sensor}_random_walk"] < imu[f"{sensor}_noise_density"] < 0.02


def test_the_bag_has_the_types_of_ros(export):
    ros = get_typestore(Stores.ROS2_JAZZY)
    with AnyReader([export("rosbag2") / "walk/walk_0.mcap"]) as reader:
        assert len(reader.connections) == 6
        for connection, _, raw in reader.messages():
            name = connection.msgtype
            assert ros.serialize_cdr(ros.deserialize_cdr(raw, name), name) == raw
        for name in {connection.msgtype for connection in reader.connections}:
            assert reader.typestore.hash_rihs01(name) == ros.hash_rihs01(name)


def test_clock_steps_and_copied_frames_are_taken_out(export, edited):
    plain = read_euroc(export("euroc"))
    at_ns = plain.times_ns[40]
    path = edited(f"""
        UPDATE imu_sample SET time_ns = time_ns + 5000000000 WHERE time_ns >= {at_ns};
        UPDATE gravity SET imu_time_ns = imu_time_ns + 5000000000 WHERE imu_time_ns >= {at_ns};
        INSERT INTO log_step SELECT sequence_id, 0, {at_ns} + 5000000000, 5000000000 FROM sync;
        UPDATE tracked_frame SET repeated = 1 WHERE frame = 7""")
    stepped = read_euroc(export("euroc", dataset=path))
    np.testing.assert_array_equal(stepped.imu_ns, plain.imu_ns)
    np.testing.assert_array_equal(stepped.times_ns, np.delete(plain.times_ns, 7))


def test_segments_without_scale_and_changing_lenses_are_kept_apart(export, edited):
    path = edited("""
        UPDATE reconstruction SET segments = 2;
        INSERT INTO segment_fit (sequence_id, segment, qw, qx, qy, qz, scale, fused, metric)
          SELECT sequence_id, 1, 1, 0, 0, 0, 1, 0, 0 FROM fusion;
        INSERT INTO camera
          SELECT sequence_id, 1, 'SIMPLE_PINHOLE', 320, 180, '[400,160,90]' FROM fusion;
        UPDATE pose SET segment = 1, camera = 1 WHERE frame >= 60""")
    euroc = export("euroc", dataset=path)
    assert len(read_euroc(euroc).times_ns) == 60
    assert len(read_table(euroc / "walk/mav0/state_unscaled_estimate0/data.csv")[0]) == 30
    assert "its lens changes" in warnings_of(euroc)
    assert frame_rows(euroc)[60]["fx"] == "400"
    topics = read_messages(export("rosbag2", dataset=path) / "walk")
    later = topics["/unscaled/segment_1/cam0"]
    assert [topics["/cam0/camera_info"][time_ns].k[0] for time_ns in later] == [400] * 30
    assert "cam1" in (export("kapture", dataset=path) / "walk/1/sensors/rigs.txt").read_text()


def test_a_stabilised_picture_has_no_fixed_mount(plumbline, export, edited, tmp_path):
    path = edited("""UPDATE frame SET body_qx = 0, body_qy = 0,
        body_qw = iif(frame % 2, 0.96, 1), body_qz = iif(frame % 2, 0.28, 0)""")
    for format in ("euroc", "kalibr"):
        done = plumbline("export", path, "--format", format, "-o", tmp_path / "out", status=1)
        assert "fixed to the picture" in done.stderr
    assert not (export("kapture", dataset=path) / "walk/0/sensors/rigs.txt").exists()
    topics = read_messages(export("rosbag2", dataset=path) / "walk")
    assert "/tf_static" not in topics
    still, turned = (cam_from_imu_of(message) for message in list(topics["/tf"].values())[:2])
    cam_from_body = Rotation.from_quat([0, 0, 0.28, 0.96]).as_matrix()
    np.testing.assert_allclose(turned[:3], cam_from_body @ still[:3], atol=1e-9)


def test_plumbline_reads_its_own_euroc_export(plumbline, export):
    checked = json.loads(plumbline("check", export("euroc") / "walk", "--json").stdout)
    assert checked["time_offset_s"] == pytest.approx(0, abs=0.003)
