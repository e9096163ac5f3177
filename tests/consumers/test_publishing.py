"""Croissant, the citation, the split and the warning about people."""

import csv
import json
import shutil
import sqlite3
from collections import Counter
from contextlib import closing

import mlcroissant
import numpy as np
import pytest
import yaml

CREDITS = ("--licence", "cc-by-4.0", "--authors", "Müller, Zoë; Jan van der Berg; {A: #1, Ltd}")
ALL_FLAGS = (*CREDITS, "--title", 'A "walk": no', "--url", "https://example.org/walk")
ALL_FLAGS += ("--date", "2024-02-29", "--synthetic", "yes", "--split", "1,0,0")


def records(folder, name):
    loaded = mlcroissant.Dataset(folder / "croissant.json").records(name)
    return [{key.split("/")[1]: value for key, value in record.items()} for record in loaded]


def read_csv(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def citation(folder):
    return yaml.safe_load((folder / "CITATION.cff").read_text())


def test_croissant_loads_the_exported_poses_and_images(export, edited):
    path = edited("""UPDATE sequence SET name = '007';
                     UPDATE frame SET time_ns = time_ns + 1700000000000000001""")
    folder = export("superglue", *ALL_FLAGS, dataset=path)
    (sequence,) = records(folder, "sequences")
    assert (sequence["name"], sequence["split"]) == ("007", "train")
    rows = [row for row in read_csv(export("csv", dataset=path) / "frames.csv") if row["qw"]]
    frames = records(folder, "frames")
    assert [frame["time_ns"] for frame in frames] == [int(row["time_ns"]) for row in rows]
    for key in ("qw", "tz", "down_y", "metric"):
        assert [frame[key] for frame in frames] == pytest.approx([float(row[key]) for row in rows])
    pair = records(folder, "pairs")[0]
    fields = (folder / "pairs_with_gt.txt").read_text().splitlines()[0].split()
    assert [pair["tx"], pair["ty"], pair["tz"]] == pytest.approx(np.array(fields[25:34:4], float))
    images = {record["path"].decode(): record["image"] for record in records(folder, "images")}
    assert images[f"images/007_{pair['frame1']:06}.jpg"].size == (320, 180)
    assert "croissant" not in (folder / "manifest.json").read_text()  # Nothing is missing.


@pytest.mark.parametrize("format", ["phone", "tum", "rosbag2"])
def test_croissant_has_what_neurips_asks_for(export, format):
    folder = export(format, *ALL_FLAGS)
    assert len(records(folder, "frames")) > 50
    needed = """@context @type name url license conformsTo distribution recordSet
        rai:dataLimitations rai:dataBiases rai:personalSensitiveInformation rai:dataUseCases
        rai:dataSocialImpact rai:hasSyntheticData prov:wasDerivedFrom prov:wasGeneratedBy"""
    metadata = json.loads((folder / "croissant.json").read_text())
    assert [key for key in needed.split() if not metadata.get(key)] == []


def test_the_citation_has_what_was_given_and_nothing_else(export):
    folder = export("tum", *CREDITS)
    assert citation(folder)["license"] == "CC-BY-4.0"
    assert citation(folder)["authors"] == [
        {"family-names": "Müller", "given-names": "Zoë"},
        {"family-names": "van der Berg", "given-names": "Jan"},
        {"name": "A: #1, Ltd"},
    ]
    assert not {"url", "date-released"} & citation(folder).keys()
    assert not {"url", "datePublished"} & json.loads((folder / "croissant.json").read_text()).keys()
    assert "add --url, --date, --synthetic" in (folder / "manifest.json").read_text()
    assert citation(export("tum", *ALL_FLAGS))["title"] == 'A "walk": no'
    assert not (export("tum") / "croissant.json").exists()


@pytest.mark.parametrize(
    "names, families", [("Ann Lee, Bo Park", ["Lee", "Park"]), ("Lee, Ann Mary", ["Lee"])]
)
def test_commas_part_names_or_their_halves(export, names, families):
    cited = citation(export("tum", "--authors", names, "--license", "Ask us"))
    assert [author["family-names"] for author in cited["authors"]] == families
    assert "license" not in cited and "Ask us" in cited["message"]


@pytest.mark.parametrize(
    "flag", ["--split=80,20", "--split=0,0,0", "--split=-1,1,1", "--date=2023-02-29", "--url=x"]
)
def test_wrong_values_are_refused(plumbline, tmp_path, flag):
    done = plumbline("export", "x.db", "--format=tum", "-o", tmp_path / "out", flag, status=2)
    assert flag.split("=")[0] in done.stderr


def test_a_sequence_keeps_its_split_when_others_are_added(plumbline, export, dataset, tmp_path):
    def split_of(numbers):
        parts = []
        for number in numbers:
            parts.append(shutil.copy(dataset, tmp_path / f"{number}.db"))
            with closing(sqlite3.connect(parts[-1])) as db, db:
                db.execute("UPDATE sequence SET name = ?1, fingerprint = ?1", [f"s{number}"])
        merged = tmp_path / f"merged_{len(parts)}.db"
        plumbline("merge", *parts, "-o", merged)
        folder = export("tum", "--split", "60/20/20", dataset=merged)
        warnings = json.loads((folder / "manifest.json").read_text())["warnings"]
        moved = {warning.split(":")[0] for warning in warnings if "moved to" in warning}
        return {row["sequence"]: row["split"] for row in read_csv(folder / "splits.csv")}, moved

    few, moved = split_of(range(3))
    assert sorted(few.values()) == ["test", "train", "validation"]
    many, _ = split_of(range(7, -1, -1))
    assert len(moved) < 3 and all(many[name] == few[name] for name in few.keys() - moved)
    assert Counter(many.values()).most_common(1)[0][0] == "train"


def test_pictures_with_moving_objects_get_a_warning(plumbline, export, edited, tmp_path):
    path = edited("""DELETE FROM stage_finding WHERE stage = 2;
        INSERT INTO stage_finding
          SELECT sequence_id, 2, 0, 0, 'moving_objects', 'note', 'Some.', 5, 40, 0 FROM sequence""")
    for format, warned in [("phone", True), ("rosbag2", True), ("tum", False), ("kalibr", False)]:
        done = plumbline("export", path, "--format", format, "-o", tmp_path / format)
        assert ("may show people" in done.stderr) == warned
    assert "may show people" not in (export("rosbag2") / "manifest.json").read_text()
