import pytest
from datasets import run, unpack


@pytest.fixture(scope="session")
def orbit(tmp_path_factory):
    """The tiny stored dataset, in today's format. It has a rolling shutter and SIFT matches."""
    folder = tmp_path_factory.mktemp("orbit")
    run("merge", unpack(2, folder), "-o", folder / "orbit.db")
    return folder / "orbit.db"


@pytest.fixture
def copy(orbit, tmp_path):
    path = tmp_path / "a copy? #1 100%.db"
    path.write_bytes(orbit.read_bytes())
    return path
