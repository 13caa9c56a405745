from experiments.workflow.shared_fits import changed_settings, write_record

SETTINGS = {"seed": 1, "prior": {"tau": 1.0}}


def test_only_the_settings_that_differ_are_named(tmp_path):
    record = tmp_path / "settings.json"
    assert changed_settings(record, SETTINGS) == []
    write_record(record, SETTINGS)
    assert changed_settings(record, SETTINGS) == []
    assert changed_settings(record, SETTINGS | {"prior": {"tau": 10.0}}) == ["prior"]


def test_fits_with_no_record_or_a_damaged_one_are_not_shared(tmp_path):
    record = tmp_path / "settings.json"
    (tmp_path / "digit7").mkdir()
    (tmp_path / "digit7" / "selection.csv").touch()
    assert changed_settings(record, SETTINGS) == ["seed", "prior"]
    record.write_text("{")
    assert changed_settings(record, SETTINGS) == ["seed", "prior"]
