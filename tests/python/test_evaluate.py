import csv
import json

import numpy as np
import plumbline
import pytest
from datasets import add_twin, change, run
from scipy.spatial.transform import Rotation


def spoil(pair, rotation_deg, translation_deg):
    across = np.cross(pair.translation, [0, 1, 0])
    axis = across / np.linalg.norm(across)
    return (
        Rotation.from_rotvec(rotation_deg * axis, degrees=True).as_matrix() @ pair.rotation,
        7 * Rotation.from_rotvec(translation_deg * axis, degrees=True).apply(pair.translation),
    )


def test_the_truth_scores_100_and_known_errors_what_they_should(orbit):
    pairs = plumbline.open(orbit).pairs()
    methods = {
        "spoilt": {pair.key: spoil(pair, 1, 4) for pair in pairs[:15]},
        "truth": {pair.key: pair.cam2_from_cam1 for pair in pairs},
        "backwards": {pair.key: (pair.rotation, -pair.translation) for pair in pairs},
    }
    spoilt, truth, backwards = plumbline.evaluate(orbit, methods)["methods"]
    figures = "pairs missing rotation_deg translation_deg auc5 auc10 auc20".split()
    assert [spoilt[name] for name in figures] == pytest.approx([20, 5, 1, 4, 15, 45, 60])
    assert [truth[name] for name in figures] == pytest.approx([20, 0, 0, 0, 100, 100, 100])
    assert (backwards["translation_deg"], backwards["auc20"]) == pytest.approx((180, 0))
    assert truth["unresolved"]["translation"] and not spoilt["unresolved"]["translation"]
    assert spoilt["interval"]["auc10"][0] < 45 < spoilt["interval"]["auc10"][1]


def untidy_estimates(pairs, seed):
    random = np.random.default_rng(seed)
    estimates = {pair.key: spoil(pair, *random.exponential(3, 2)) for pair in pairs}
    keys = list(estimates)
    del estimates[keys[3]]
    estimates[keys[4]] = None
    estimates[keys[5]] = np.eye(3), np.zeros(3)
    estimates[keys[6]] = [0, 0, 2, 0], [1, 0, 0]
    estimates[keys[2]] = np.eye(3), np.zeros(3)
    for key, keep in ((keys[7], False), (keys[8], True)):
        rotation, translation = estimates[key] if keep else estimates.pop(key)
        estimates[key.sequence, key.frame2, key.frame1] = rotation.T, -rotation.T @ translation
    estimates["orbit", 0, 1] = np.eye(3), np.ones(3)
    return estimates


def flat(value, path=""):
    if not isinstance(value, dict | list):
        return {path: value}
    items = value.items() if isinstance(value, dict) else enumerate(value)
    return {k: v for key, item in items for k, v in flat(item, f"{path}/{key}").items()}


@pytest.mark.parametrize(
    "verdict, options, flags",
    [
        ("good", {}, []),
        ("bad", {}, []),
        ("bad", {"include_bad": True}, ["--include-bad"]),
        ("bad", {"sequence": "orbit"}, ["--sequence", "orbit"]),
    ],
)
def test_the_program_gives_the_same_figures(copy, tmp_path, verdict, options, flags):
    add_twin(copy, 'é, "twin"')
    change(
        copy,
        f"""UPDATE validation SET verdict = '{verdict}' WHERE sequence_id = 2;
        UPDATE pair SET overlap = frame1 / 20.0, short_baseline = frame1 IN (0, 2, 11)""",
    )
    pairs = plumbline.open(copy).pairs(include_bad=True, include_no_overlap=True)
    methods = {name: untidy_estimates(pairs, seed) for seed, name in enumerate(["one", "two"])}
    for name, estimates in methods.items():
        plumbline.write_estimates(tmp_path / f"{name}.csv", estimates)
    ours = plumbline.evaluate(copy, methods, **options)
    files = [tmp_path / f"{name}.csv" for name in methods]
    theirs = json.loads(run("evaluate", copy, *files, "--json", *flags))
    assert ours.pop("warnings") and theirs.pop("warnings")
    assert flat(ours) == pytest.approx(flat(theirs), abs=1e-6)


def test_written_quaternions_are_those_of_the_matrices(tmp_path):
    rotations = [*Rotation.random(20, random_state=0), *Rotation.from_rotvec(np.pi * np.eye(3))]
    name = 'a, "b"\r\n'
    estimates = {(name, 0, k): (r.as_matrix(), [1, 2, 3]) for k, r in enumerate(rotations)}
    plumbline.write_estimates(tmp_path / "estimates.csv", estimates)
    with open(tmp_path / "estimates.csv", newline="") as file:
        for row, rotation in zip(csv.DictReader(file), rotations, strict=True):
            written = Rotation.from_quat([float(row[f"q{axis}"]) for axis in "xyzw"])
            assert row["sequence"] == name and (written * rotation.inv()).magnitude() < 1e-12


def test_misuse_is_explained(orbit):
    key = plumbline.open(orbit).pairs()[0].key
    for rotation in (-np.eye(3), 2 * np.eye(3), np.eye(4)):
        with pytest.raises(ValueError, match="rotation"):
            plumbline.evaluate(orbit, {key: (rotation, np.ones(3))})
    with pytest.raises(plumbline.Error, match="none of its pairs"):
        plumbline.evaluate(orbit, {("other", 0, 40): None})
