import tomllib

from datasets import CHECKOUT
from readme import check_example


def test_the_readme_scores_two_methods(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    check_example()


def test_both_project_files_describe_one_package():
    root, inner = (
        tomllib.loads((CHECKOUT / f / "pyproject.toml").read_text()) for f in (".", "python")
    )
    assert root["project"] == inner["project"] and root["build-system"] == inner["build-system"]
