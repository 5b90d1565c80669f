import pytest

from cupfilt.io import load_filtration


@pytest.fixture
def path(tmp_path):
    """With no suffix, so that only the content tells the kind."""
    return tmp_path / "data"


@pytest.fixture
def read(path):
    def read(content=None, **options):
        if content is not None:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_filtration(path, **options)

    return read
