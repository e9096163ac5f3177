"""Each visual-inertial export, as its consumer loads it, in one form."""

import io
from dataclasses import dataclass

import kapture.io.csv
import numpy as np
import yaml
from evo.tools import file_interface
from PIL import Image
from rosbags.highlevel import AnyReader
from rosbags.rosbag2 import Reader
from scipy.spatial.transform import Rotation


@dataclass
class Loaded:
    times_ns: np.ndarray  # Of the posed images.
    world_from_cam: np.ndarray  # 4 x 4 for each.
    cam_from_imu: np.ndarray
    imu_ns: np.ndarray
    gyro: np.ndarray
    accel: np.ndarray
    intrinsics: np.ndarray  # fx, fy, cx, cy, with (0.5, 0.5) at the first pixel's centre.
    size: tuple
    first_image: Image.Image


def matrix(xyzw, translation):
    pose = np.eye(4)
    pose[:3, :3] = Rotation.from_quat(xyzw).as_matrix()
    pose[:3, 3] = translation
    return pose


def read_yaml(path):
    return yaml.safe_load(path.read_text())


def read_table(path):
    rows = [line.split(",") for line in path.read_text().splitlines()[1:]]
    return np.array([int(row[0]) for row in rows]), [row[1:] for row in rows]


def read_euroc(folder):
    body = folder / "walk/mav0"
    camera = read_yaml(body / "cam0/sensor.yaml")
    imu_from_cam = np.reshape(camera["T_BS"]["data"], (4, 4))
    states = body / "state_groundtruth_estimate0/data.csv"
    world_from_imu = np.array(file_interface.read_euroc_csv_trajectory(states).poses_se3)
    times_ns = read_table(states)[0]
    images = dict(zip(*read_table(body / "cam0/data.csv")))
    assert all((body / "cam0/data" / images[time_ns][0]).exists() for time_ns in times_ns)
    imu_ns, rows = read_table(body / "imu0/data.csv")
    return Loaded(
        times_ns,
        world_from_imu @ imu_from_cam,
        np.linalg.inv(imu_from_cam),
        imu_ns,
        *np.hsplit(np.array(rows, float), 2),
        np.add(camera["intrinsics"], [0, 0, 0.5, 0.5]),
        tuple(camera["resolution"]),
        Image.open(body / "cam0/data" / images[times_ns[0]][0]),
    )


def read_kapture(folder):
    root = folder / "walk/0"
    data = kapture.io.csv.kapture_from_dir(str(root))
    assert len(data.points3d) > 50

    def as_matrix(pose):
        return matrix(np.roll(pose.r_raw, -1), pose.t_raw)

    times_ns = sorted(data.records_camera)
    imu_ns = sorted(set(data.records_gyroscope) & set(data.records_accelerometer))
    camera = data.sensors["cam0"]
    params = camera.camera_params[2:]
    one_focal = "RADIAL" in camera.camera_type.name or "SIMPLE" in camera.camera_type.name
    return Loaded(
        np.array(times_ns),
        np.array([as_matrix(data.trajectories[t, "cam0"].inverse()) for t in times_ns]),
        as_matrix(data.rigs["phone", "cam0"]) @ as_matrix(data.rigs["phone", "gyro0"].inverse()),
        np.array(imu_ns),
        np.array([data.records_gyroscope[t, "gyro0"].astuple() for t in imu_ns]),
        np.array([data.records_accelerometer[t, "accel0"].astuple() for t in imu_ns]),
        np.array(params[:1] + params[:3] if one_focal else params[:4]),
        tuple(camera.camera_params[:2]),
        Image.open(root / "sensors/records_data" / data.records_camera[times_ns[0], "cam0"]),
    )


def read_messages(bag):
    """For each topic, its messages by time. They are decoded by the bag's own definitions."""
    topics = {}
    with AnyReader([bag]) as reader:
        for connection, time_ns, raw in reader.messages():
            message = reader.deserialize(raw, connection.msgtype)
            stamp = getattr(message, "transforms", [message])[0].header.stamp
            assert stamp.sec * 10**9 + stamp.nanosec == time_ns
            topics.setdefault(connection.topic, {})[time_ns] = message
        assert {c.topic: c.msgcount for c in reader.connections} == {
            topic: len(messages) for topic, messages in topics.items()
        }
    return topics


def xyz(vector):
    return [vector.x, vector.y, vector.z]


def cam_from_imu_of(tf_message):
    (stamped,) = tf_message.transforms
    assert (stamped.header.frame_id, stamped.child_frame_id) == ("imu0", "cam0")
    rotation = stamped.transform.rotation
    return np.linalg.inv(matrix([*xyz(rotation), rotation.w], xyz(stamped.transform.translation)))


def read_rosbag2(folder):
    topics = read_messages(folder / "walk")
    poses = "/ground_truth/segment_0/cam0"
    with Reader(folder / "walk") as reader:
        world_from_cam = np.array(file_interface.read_bag_trajectory(reader, poses).poses_se3)
    times_ns = list(topics[poses])
    info = topics["/cam0/camera_info"][times_ns[0]]
    (mount,) = topics["/tf_static"].values()
    return Loaded(
        np.array(times_ns),
        world_from_cam,
        cam_from_imu_of(mount),
        np.array(list(topics["/imu0"])),
        np.array([xyz(imu.angular_velocity) for imu in topics["/imu0"].values()]),
        np.array([xyz(imu.linear_acceleration) for imu in topics["/imu0"].values()]),
        info.k[[0, 4, 2, 5]] + [0, 0, 0.5, 0.5],
        (info.width, info.height),
        Image.open(io.BytesIO(topics["/cam0/image_raw/compressed"][times_ns[0]].data)),
    )


READERS = {"euroc": read_euroc, "kapture": read_kapture, "rosbag2": read_rosbag2}
