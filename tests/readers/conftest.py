import pytest

from tribofit.readers import ReadOptions, read


@pytest.fixture
def load(tmp_path):
    """Reads text or bytes as a file whose name gives nothing away."""

    def load(content, **options):
        path = tmp_path / "file.dat"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read([path], ReadOptions(**options))

    return load
