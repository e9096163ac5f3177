"""Exports of a shaky portrait video with a rolling shutter."""

import json
import re
import subprocess

import h5py
import numpy as np
import pytest
from PIL import Image
from scipy.ndimage import gaussian_filter, map_coordinates

CLIP = ("--size=320x180", "--duration=2", "--motion=walk", "--portrait")
PNG = "--image-format=png"


@pytest.fixture(scope="module")
def shaky(plumbline, export, tmp_path_factory):
    """Gives its exports."""
    clip = tmp_path_factory.mktemp("shaky") / "clip"
    plumbline("simulate", "-o", clip, *CLIP, "--readout=0.03")
    plumbline("build", clip, "-o", clip.with_suffix(".db"), "--no-report")
    return lambda *arguments: export(*arguments, dataset=clip.with_suffix(".db"))


def decode(video):
    command = ["ffmpeg", "-v", "error", "-noautorotate", "-i", video, "-pix_fmt", "gray"]
    raw = subprocess.run([*command, "-f", "rawvideo", "-"], capture_output=True, check=True).stdout
    return np.frombuffer(raw, np.uint8).reshape(-1, 180, 320).astype(float)


def read_image(folder, frame):
    [path] = folder.rglob(f"clip_{frame:06}.png")
    return np.asarray(Image.open(path).convert("L"), float)


def offset_px(image1, pixel1, image2, pixel2):
    """How far from `pixel2` the patch round `pixel1` is found, by Lucas and Kanade's method."""
    grid = np.mgrid[-7:8, -7:8]

    def patch(image, pixel):
        return map_coordinates(image, grid + pixel[::-1, None, None] - 0.5, order=1, mode="nearest")

    wanted = patch(image1, pixel1)
    slopes = np.stack(np.gradient(wanted)[::-1], axis=-1).reshape(-1, 2)
    inverse = np.linalg.pinv(slopes - slopes.mean(axis=0))
    offset = np.zeros(2)
    for _ in range(8):
        offset += inverse @ (wanted - patch(image2, pixel2 + offset)).ravel()
    return np.linalg.norm(offset)


def smooth(image):
    return gaussian_filter(image, 1)


def warnings(folder):
    return " ".join(json.loads((folder / "manifest.json").read_text())["warnings"])


def test_deskewed_pictures_are_nearer_to_a_global_shutters(plumbline, shaky, tmp_path):
    plumbline("simulate", "-o", tmp_path / "global", *CLIP)
    wanted = decode(tmp_path / "global/video.mp4")
    pixels = np.array([(x, y) for x in range(40, 300, 40) for y in (15, 165)], float)

    def error_px(picture):
        offsets = []
        for frame in range(0, len(wanted), 4):
            first, second = smooth(wanted[frame]), smooth(picture(frame))
            offsets += [offset_px(first, pixel, second, pixel) for pixel in pixels]
        return np.median(offsets)

    skewed_px = error_px(decode(shaky("phone") / "00/00.m4v").__getitem__)
    video_px = error_px(decode(shaky("phone", "--deskew") / "00/00.m4v").__getitem__)
    images_px = error_px(lambda frame: read_image(shaky("colmap", PNG, "--deskew"), frame))
    # What remains is due to the camera's translation.
    assert max(video_px, images_px) < 0.7 * skewed_px


@pytest.mark.parametrize("flags", [(), ("--undistort", "--upright")])
def test_images_and_matches_are_deskewed_alike(shaky, flags):
    def side(frame, *flags):
        with h5py.File(shaky("posebench", *flags) / "relative/plumbline.h5") as file:
            pixels = file[f"clip_{frame:06}_{frame + 10:06}/x1"][:]
        return smooth(read_image(shaky("colmap", PNG, *flags), frame)), pixels

    offsets_px = []
    for frame in range(0, 50, 7):
        image1, pixels1 = side(frame, *flags)
        image2, pixels2 = side(frame, "--rectify" if flags else "--deskew")
        if len(pixels1) != len(pixels2):  # A match left the undistorted picture.
            continue
        moved = np.linalg.norm(pixels2 - pixels1, axis=1) > 0.4
        for pixel1, pixel2 in zip(pixels1[moved][::4], pixels2[moved][::4]):
            offsets_px.append(offset_px(image1, pixel1, image2, pixel2))
    assert len(offsets_px) > 30
    assert np.median(offsets_px) < 0.08


def test_skewed_and_sideways_pixels_are_warned_of(shaky):
    def first_pixels(*flags):
        with h5py.File(shaky("posebench", *flags) / "relative/plumbline.h5") as file:
            return np.concatenate([pair["x1"][:] for pair in file.values()])

    moved_px = np.linalg.norm(first_pixels() - first_pixels("--deskew"), axis=1).max()
    text = warnings(shaky("posebench"))
    assert float(re.search(r"up to (\S+) px; --deskew", text)[1]) == pytest.approx(moved_px, 0.4)
    assert "sideways" in text
    assert "shutter" not in warnings(shaky("posebench", "--deskew"))
    assert warnings(shaky("colmap", PNG, "--rectify")) == ""
    assert warnings(shaky("tum")) == ""


def test_superglues_rotation_fields_lead_to_the_upright_export(shaky):
    stored, upright = (shaky("superglue", PNG, "--gap=25", *flags) for flags in ((), ["--upright"]))
    line, upright_line = (
        (folder / "pairs_with_gt.txt").read_text().split("\n")[0].split(" ")
        for folder in (stored, upright)
    )
    assert len(line) == 38
    assert line[2] == line[3] != "0" == upright_line[2] == upright_line[3]
    # SuperGlue turns its images with this function of NumPy's.
    assert np.array_equal(np.rot90(read_image(stored, 0), int(line[2])), read_image(upright, 0))
    assert "--resize" in warnings(stored)
    assert "--resize" not in warnings(upright)
