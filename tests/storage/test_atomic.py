import pytest

from mdaglib.storage.atomic import atomic_path, write_text


@pytest.mark.parametrize("fault", [KeyboardInterrupt, OSError])
def test_a_failed_write_leaves_the_earlier_file_and_nothing_else(tmp_path, fault):
    path = tmp_path / "out.txt"
    write_text(path, "earlier")
    with pytest.raises(fault), atomic_path(path) as draft:
        draft.write_text("half")
        raise fault
    assert path.read_text() == "earlier" and list(tmp_path.iterdir()) == [path]


def test_a_link_and_the_permissions_survive(tmp_path):
    path, link = tmp_path / "out.txt", tmp_path / "link.txt"
    path.touch(mode=0o600)
    link.symlink_to(path)
    write_text(link, "new")
    assert link.is_symlink() and path.read_text() == "new" and path.stat().st_mode & 0o777 == 0o600


def test_an_error_names_the_users_path(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"nowhere/out\.txt"):
        write_text(tmp_path / "nowhere" / "out.txt", "text")
