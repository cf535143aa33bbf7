import shutil

import pytest

import cpmarket
from tests.formats import sources


@pytest.fixture
def convert(tmp_path):
    def converted(files, name="case.toml", **options):
        shutil.rmtree(tmp_path / "source", ignore_errors=True)
        source = sources.write(tmp_path / "source", files)
        done = cpmarket.convert(source, tmp_path / "out" / name, **{"cap": 900} | options)
        converted.notes = "\n".join(done.notes)
        return cpmarket.load(done.files[0])

    return converted
