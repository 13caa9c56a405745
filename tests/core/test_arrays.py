from mdaglib.core.arrays import kernel


def test_a_kernel_rounds_as_it_is_written(tmp_path, monkeypatch):
    """If it could reorder or fuse, its copies in other kernels could differ in the last digits."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))

    def rounded(a, b, c):
        return (c + a) - c, a * b - 1.0

    numbers = 1 + 2.0**-30, 1 - 2.0**-30, 1e20
    assert kernel(rounded)(*numbers) == rounded(*numbers) == (0.0, 0.0)
