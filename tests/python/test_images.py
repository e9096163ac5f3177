"""The package's images against the program's, for videos saved in many ways."""

import shutil
import subprocess

import numpy as np
import plumbline
import pytest
from datasets import change, query, run
from PIL import Image

SCENE = "testsrc2=160x120:30,scroll=h=0.02,hue=s=0.4"
X264 = "-c:v libx264 -preset veryfast -pix_fmt yuv420p"
HDR = "-c:v libx264 -pix_fmt yuv420p10le -colorspace bt2020nc -color_primaries bt2020 -color_trc"
VIDEOS = {
    "open GOP": f"{X264} -x264-params keyint=12:open-gop=1:b-adapt=0 -colorspace bt709 video.mp4",
    "edit list": f"{X264} -g 25 -frames:v 66 video.mp4",
    "full range": f"{X264} -color_range pc -colorspace bt709 video.mkv",
    "hevc": "-c:v libx265 -preset ultrafast -x265-params keyint=12:log-level=none video.mp4",
    "hlg": f"{HDR} arib-std-b67 -vf hue=s=0.3 video.mp4",
    "pq": f"{HDR} smpte2084 -vf hue=s=0.3,lutyuv=y=val*0.7 video.mp4",
    "colourless hlg": f"{HDR} arib-std-b67 -vf hue=s=0 video.mp4",
    "palette": "-c:v rawvideo -pix_fmt pal8 video.avi",
    "jpeg": "-q:v 2 images/%03d.jpg",
    "png": "images/%03d.png",
    "grey png": "-pix_fmt gray images/%03d.png",
}


def ffmpeg(words, folder):
    subprocess.run(["ffmpeg", "-nostdin", "-v", "error", *words.split()], cwd=folder, check=True)


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    folder = tmp_path_factory.mktemp("recording") / "clip"
    run("simulate", "-o", folder, "--size", "160x120", "--duration", 2)
    (folder / "video.mp4").unlink()
    return folder


def replace_video(dataset, kind, recording):
    folder = shutil.copytree(recording, dataset.parent / "clip")
    if "images/" in VIDEOS[kind]:
        (folder / "images").mkdir()
    ffmpeg(f"-f lavfi -i {SCENE} -frames:v 60 {VIDEOS[kind]}", folder)
    if kind == "edit list":
        ffmpeg("-ss 0.2 -i video.mp4 -c copy cut.mp4", folder)
        (folder / "cut.mp4").replace(folder / "video.mp4")
    run("ingest", folder, "-o", dataset.parent / "clip.db")
    change(
        dataset,
        f"ATTACH '{dataset.parent}/clip.db' AS clip;"
        + "".join(
            f"DELETE FROM {table}; INSERT INTO {table} SELECT * FROM clip.{table};"
            for table in ("video", "packet", "packet_data")
        ),
    )


def difference(ours, theirs):
    """In blocks, which hide a JPEG's noise, but no wrong frame, range or colour matrix."""
    signed = np.asarray(ours, float) - np.asarray(theirs)
    return np.abs(signed.reshape(15, 8, 20, 8, -1).mean(axis=(1, 3))).mean()


def images_of(pairs):
    return {pair[f"frame{k}"]: pair[f"image{k}"] for pair in pairs for k in (1, 2)}


@pytest.mark.parametrize("kind", VIDEOS)
def test_images_are_the_programs_in_any_order(kind, copy, recording, tmp_path):
    replace_video(copy, kind, recording)
    assert bool(query(copy, "SELECT 1 FROM video_packet WHERE NOT shown")) == (kind == "edit list")
    run("export", copy, "--format", "colmap", "-o", tmp_path / "out")
    exported = {int(path.stem.split("_")[-1]): path for path in tmp_path.glob("out/*/images/*.jpg")}
    dataset = plumbline.open(copy)
    in_order, grey = images_of(dataset.pairs()), images_of(dataset.pairs(images="grey"))
    assert len(in_order) == 40
    for frame, image in in_order.items():
        theirs = Image.open(exported[frame])
        assert difference(image, theirs.convert("RGB")) < 2.5
        if kind not in ("hlg", "pq"):  # A tone-mapped colour's luma is not its tone-mapped luma.
            assert difference(grey[frame], theirs.convert("L")) < 2.5
    shuffled = np.random.default_rng(0).permutation(20)
    for cache_mb, order in ((0.3, range(20)), (0, shuffled), (100, shuffled)):
        pairs = dataset.pairs(cache_mb=cache_mb)
        np.testing.assert_equal(images_of(pairs[k] for k in order), in_order)


def test_a_damaged_picture_is_an_error_and_shifts_no_other(copy, recording):
    replace_video(copy, "png", recording)
    expected = images_of(plumbline.open(copy).pairs())
    change(copy, "UPDATE packet_data SET data = zeroblob(99) WHERE packet = 3")
    pairs = plumbline.open(copy).pairs()
    with pytest.raises(plumbline.Error, match="frame 3: .*damaged"):
        pairs[3].image1
    del expected[3], expected[43]
    np.testing.assert_equal(images_of(pair for pair in pairs if pair.frame1 != 3), expected)


def test_in_order_no_packet_is_read_twice_even_with_revisits(copy, recording, monkeypatch):
    from plumbline._decoder import Decoder

    replace_video(copy, "edit list", recording)
    change(copy, "UPDATE pair SET frame2 = 20 + (frame1 * 17) % 40")
    read, original = [], Decoder._read
    monkeypatch.setattr(Decoder, "_read", lambda self, k: read.append(k) or original(self, k))
    images_of(plumbline.open(copy).pairs())
    assert read and len(read) == len(set(read))
