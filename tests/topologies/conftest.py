import pytest

from topologies.builder import Options
from topologies.formats import read_topology


@pytest.fixture
def read(tmp_path):
    """Reads text or bytes as a file of the given name, and keeps the notices in `read.notices`."""

    def read(name, content, format=None, **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        read.notices = []
        return read_topology(
            path, format, lambda notice: read.notices.append(notice.split(": ", 1)[1]), Options(**options)
        )

    return read
