import pytest

from experiments.digits.download import fetch
from mdaglib.errors import MDAGError
from tests.digit_server import ARCHIVE, SHA256, serve


@pytest.fixture
def archive(tmp_path, monkeypatch):
    monkeypatch.setattr("pooch.core.time.sleep", lambda seconds: None)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    (tmp_path / "out").mkdir()
    return tmp_path / "out" / "zip.test.gz"


def download(archive, url, retries=2, timeout=20):
    fetch(archive, SHA256, None, [url + archive.name], retries, timeout)


@pytest.mark.parametrize("answer", ["good", "labelled", "packed"])
def test_a_good_file_arrives_whole_whatever_its_content_encoding(archive, answer):
    with serve(answer) as (url, requests):
        download(archive, url)
    assert requests == ["/zip.test.gz"]
    assert archive.read_bytes() == ARCHIVE
    assert list(archive.parent.iterdir()) == [archive]


def test_passing_faults_are_retried(archive):
    with serve("cut", "corrupt", "good") as (url, requests):
        download(archive, url)
    assert len(requests) == 3
    assert archive.read_bytes() == ARCHIVE


@pytest.mark.parametrize(
    ("answer", "cause"), [("corrupt", "checksum"), ("cut", "was cut"), ("404", "answered 404")]
)
def test_a_lasting_fault_names_its_cause_and_a_remedy_and_leaves_nothing(archive, answer, cause):
    with serve(answer) as (url, requests), pytest.raises(MDAGError) as error:
        download(archive, url)
    assert cause in str(error.value)
    assert "data_dir=FOLDER" in str(error.value)
    assert len(requests) == 3
    assert not list(archive.parent.iterdir())


@pytest.mark.parametrize("fault", ["404", "corrupt", "cut"])
def test_the_second_copy_stands_in_for_a_bad_first(archive, fault):
    with serve(fault, "good") as (url, requests):
        fetch(archive, SHA256, None, [f"{url}first", f"{url}second", f"{url}third"], 0, 20)
    assert requests == ["/first", "/second"]
    assert archive.read_bytes() == ARCHIVE


def test_the_second_copy_stands_in_for_a_host_that_is_down(archive):
    with serve("good") as (url, _):
        with serve("good") as (closed, _):
            pass
        fetch(archive, SHA256, None, [closed, url], 0, 20)
    assert archive.read_bytes() == ARCHIVE


def test_when_every_copy_fails_each_has_its_cause(archive):
    causes = r"(?s)first.*checksum.*second.*was cut"
    with serve("corrupt", "cut") as (url, _), pytest.raises(MDAGError, match=causes):
        fetch(archive, SHA256, None, [f"{url}first", f"{url}second"], 0, 20)
    assert not list(archive.parent.iterdir())


def test_no_network(archive):
    with serve("good") as (url, _):
        pass  # the port is now closed
    with pytest.raises(MDAGError, match=r"(?s)could not be reached.*mnist5k"):
        download(archive, url)
    assert not list(archive.parent.iterdir())


def test_a_silent_server_does_not_hang_the_run(archive):
    with serve("silent") as (url, _), pytest.raises(MDAGError, match="Timeout"):
        download(archive, url, retries=0, timeout=0.05)


def test_a_folder_replaces_the_download_and_is_checked_too(archive, tmp_path):
    source = tmp_path / archive.name
    with serve("good") as (url, requests):
        with pytest.raises(MDAGError, match="does not exist"):
            fetch(archive, SHA256, str(tmp_path), [url], 0, 1)
        source.write_bytes(ARCHIVE[:-1])
        with pytest.raises(MDAGError, match="does not match its checksum"):
            fetch(archive, SHA256, str(tmp_path), [url], 0, 1)
        assert not list(archive.parent.iterdir())
        source.write_bytes(ARCHIVE)
        fetch(archive, SHA256, str(tmp_path), [url], 0, 1)
    assert archive.read_bytes() == ARCHIVE
    assert not requests
