import multiprocessing
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import plumbline
import pycolmap
import pytest
from datasets import FIXTURES, add_twin, change, query, unpack


def median_error_px(pair):
    errors = plumbline.solvers.sampson_error_rad(pair.cam2_from_cam1, pair.rays1, pair.rays2)
    return np.median(errors) * pair.camera1.focal_px


@pytest.mark.parametrize("version", range(1, len(list(FIXTURES.glob("version_*.db.gz"))) + 1))
def test_every_format_version_gives_consistent_pairs_and_stays_unchanged(version, tmp_path):
    path = unpack(version, tmp_path)
    before = path.read_bytes()
    pairs = plumbline.open(path).pairs()
    keys = query(path, "SELECT sequence, frame1, frame2 FROM pair_info ORDER BY 2")
    assert keys and [pair.key for pair in pairs] == keys
    for pair in pairs:
        assert pair.image1.shape == pair.image2.shape == (*pair.size[::-1], 3)
        assert median_error_px(pair) < 0.3
        assert np.degrees(np.linalg.norm(pair.rotation @ pair.down1 - pair.down2)) < 1
        assert np.allclose(pair.camera2.project(pair.rays2), pair.pixels2)
        assert np.allclose(np.cross(np.insert(pair.points1, 2, 1, axis=1), pair.rays1), 0)
    assert path.read_bytes() == before
    assert list(tmp_path.iterdir()) == [path]


def test_matches_are_deskewed_unless_refused_or_unknown(copy):
    where = "FROM pair_match WHERE frame1 = 0 AND matches = 'tracks'"
    observed = query(copy, f"SELECT x2, y2 {where}")
    deskewed = query(copy, f"SELECT deskewed_x2, deskewed_y2 {where}")
    assert observed != deskewed

    def check(expected, **options):
        pair = plumbline.open(copy).pairs(**options)[0]
        assert np.array_equal(pair.pixels2, expected)
        assert pair.deskewed == (expected is deskewed)

    check(deskewed)
    check(observed, deskew=False)
    change(copy, "UPDATE reconstruction SET readout_s = NULL; DELETE FROM deskew")
    check(observed)


def test_sift_matches_stand_in_for_few_tracks(copy):
    dataset = plumbline.open(copy)
    assert dataset.pairs()[0].match_kind == "tracks"
    sift = dataset.pairs(matches="sift")[0].pixels1
    change(copy, "DELETE FROM observation WHERE frame = 0 AND track > 5")
    assert np.array_equal(dataset.pairs()[0].pixels1, sift)
    assert len(dataset.pairs(matches="tracks")[0].pixels1) <= 6
    change(copy, "DELETE FROM observation WHERE frame = 0; DELETE FROM sift_match")
    assert dataset.pairs()[0].rays1.shape == (0, 3)


def test_gravity_is_the_imus_unless_asked_and_none_where_unknown(copy):
    columns = "down_x, down_y, down_z, down_sigma_deg, fused_down_x, fused_down_y, fused_down_z"
    [row] = query(copy, f"SELECT {columns} FROM frame_info WHERE frame = 40")
    dataset = plumbline.open(copy)
    imu, fused = dataset.pairs()[0], dataset.pairs(gravity="fused")[0]
    assert (*imu.down2, imu.down2_sigma_deg, *fused.down2) == row
    assert fused.down2_sigma_deg is None
    change(copy, "UPDATE gravity SET down_x = NULL, down_y = NULL, down_z = NULL WHERE frame = 40")
    pair = dataset.pairs()[0]
    assert pair.down2 is None and np.isnan(pair["down2"]).all()


def test_filters(copy):
    name = 'it\'s, "bad"'
    add_twin(copy, name)
    change(
        copy,
        """UPDATE validation SET verdict = 'bad' WHERE sequence_id = 2;
        UPDATE pair SET qw = 1, qx = 0, qy = 0, qz = 0, overlap = min(frame1 / 10.0, 1);
        UPDATE pair SET qw = -0.99, qx = 0.141 WHERE frame1 = 18;
        UPDATE pair SET qw = 0.98, qx = 0.199 WHERE frame1 = 19""",
    )
    dataset = plumbline.open(copy)

    def frames(**options):
        return [pair.frame1 for pair in dataset.pairs(sequence="orbit", **options)]

    assert frames(difficulty="hard") == [1, 2, 3, 19]
    assert frames(difficulty=["medium"]) == [4, 5, 6, 18]
    assert frames(include_no_overlap=True) == list(range(20))
    with pytest.warns(UserWarning, match="include_bad"):
        assert {pair.sequence for pair in dataset.pairs()} == {"orbit"}
    assert len(dataset.pairs(include_bad=True)) == 2 * len(dataset.pairs(sequence=name)) == 38
    with pytest.raises(plumbline.Error, match="no sequence 'orbi'"):
        dataset.pairs(sequence="orbi")
    with pytest.raises(ValueError, match="difficulty"):
        dataset.pairs(difficulty="tough")


def test_bad_files_are_explained(copy, tmp_path):
    (tmp_path / "empty.db").touch()
    change(tmp_path / "other.db", "CREATE TABLE t (x)")
    (tmp_path / "cut.db").write_bytes(copy.read_bytes()[:5000])
    for name in ("absent.db", "empty.db", "other.db", "cut.db", "."):
        with pytest.raises(plumbline.Error, match=f"{tmp_path}.*; "):
            plumbline.open(tmp_path / name)
    change(copy, "DELETE FROM video")
    pair = plumbline.open(copy).pairs()[0]
    with pytest.raises(plumbline.Error, match="no video"):
        pair.image1
    assert len(pair.pixels1) > 0


def assert_same(actual, expected):
    np.testing.assert_equal([dict(pair) for pair in actual], [dict(pair) for pair in expected])


def test_indexing_pickling_and_threads(orbit):
    pairs = plumbline.open(orbit).pairs()
    expected = [dict(pair) for pair in pairs]
    assert_same([pairs[-1], pairs[np.int64(2)]], [expected[-1], expected[2]])
    assert_same(pairs[::-7], expected[::-7])
    assert_same(pickle.loads(pickle.dumps(pairs)), expected)
    with ThreadPoolExecutor(4) as pool:
        assert_same(pool.map(dict, pairs), expected)
    with pytest.raises(IndexError):
        pairs[len(pairs)]
    pairs[0].image1[:] = 0
    assert_same(pairs[:1], expected[:1])
    assert pairs[0].image1.any()


def work(pairs, results):
    results.put([pairs[k] for k in (5, 1)])


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_a_worker_reads_pairs_that_its_parent_is_in_the_middle_of(orbit, method):
    pairs = plumbline.open(orbit).pairs()
    first = dict(pairs[0])
    context = multiprocessing.get_context(method)
    results = context.Queue()
    worker = context.Process(target=work, args=(pairs, results), daemon=True)
    worker.start()
    assert_same([*results.get(timeout=120), first], [pairs[5], pairs[1], pairs[0]])
    worker.join()


def test_collate_pads_what_is_ragged(orbit):
    pairs = [dict(pair) for pair in plumbline.open(orbit).pairs()[::6]]
    pairs[0]["image1"] = pairs[0]["image1"][:50, :60]
    assert len({len(pair["rays1"]) for pair in pairs}) > 1
    batch = plumbline.collate(pairs)
    assert batch["sequence"] == ["orbit"] * 4 and list(batch["frame1"]) == [0, 6, 12, 18]
    assert batch["image1"].shape == (4, 120, 160, 3) and batch["image1"].dtype == np.uint8
    assert np.array_equal(batch["image1"][0, :50, :60], pairs[0]["image1"])
    for rays, mask, pair in zip(batch["rays1"], batch["match_mask"], pairs):
        assert np.array_equal(rays[mask], pair["rays1"]) and not rays[~mask].any()
    bare = plumbline.collate(plumbline.open(orbit).pairs(images=None, matches=None))
    assert bare["rotation"].shape == (20, 3, 3) and not {"image1", "match_mask"} & bare.keys()


@pytest.mark.parametrize(
    "model, params",
    [
        ("SIMPLE_PINHOLE", (500, 320, 240)),
        ("PINHOLE", (500, 520, 310, 250)),
        ("SIMPLE_RADIAL", (500, 320, 240, -0.1)),
        ("RADIAL", (500, 320, 240, 0.1, -0.05)),
        ("OPENCV", (500, 520, 310, 250, -0.28, 0.07, 0.002, -0.003)),
        ("OPENCV_FISHEYE", (300, 310, 310, 250, 0.03, -0.02, 0.01, -0.002)),
    ],
)
def test_cameras_agree_with_colmaps(model, params):
    camera = plumbline.Camera(model, 640, 480, params)
    theirs = pycolmap.Camera(**camera.as_dict())
    pixels = np.vstack(
        [np.random.default_rng(0).random((99, 2)) * (640, 480), camera.matrix[:2, 2]]
    )
    rays = camera.unproject(pixels)
    assert np.allclose(np.linalg.norm(rays, axis=1), 1)
    assert np.abs(theirs.img_from_cam(rays) - pixels).max() < 1e-6
    assert np.abs(camera.project(3 * rays) - pixels).max() < 1e-6
    assert np.array_equal(camera.matrix, theirs.calibration_matrix())


def test_a_pixel_past_the_fold_of_the_distortion_has_no_ray():
    rays = plumbline.Camera("SIMPLE_RADIAL", 9, 9, (1, 0, 0, -0.5)).unproject([[0.1, 0], [0.9, 0]])
    assert np.isfinite(rays[0]).all() and np.isnan(rays[1]).all()
