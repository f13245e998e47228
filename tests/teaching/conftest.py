from pathlib import Path

import pytest
from lecturer import KEY


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("set").mkdir()
    Path("set/key.csv").write_text(KEY)
