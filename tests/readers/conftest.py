import pytest

from tribofit.describing import DescribeOptions
from tribofit.ingest.building import build


@pytest.fixture
def load(tmp_path):
    """Reads text or bytes as a file whose name gives nothing away."""

    def load(content, **options):
        path = tmp_path / "file.dat"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return build([path], DescribeOptions(**options))

    return load
