import warnings

import pytest

from mdaglib.tables import read_table


@pytest.fixture
def read(tmp_path):
    """Save text or bytes and read them. Returns the data, and the notices as one string."""

    def read(content, **settings):
        path = tmp_path / "table"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            data = read_table(path, **settings)
        return data, "\n".join(str(warning.message) for warning in caught)

    return read
