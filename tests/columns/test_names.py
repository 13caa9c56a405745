import pytest

from mdaglib import MDAGError
from mdaglib.columns.names import column_and_value, find_columns, match_columns, unique_names


def test_a_retyped_name_matches_only_where_it_leaves_one_candidate():
    assert match_columns(["body_mass", "AA"], ["Body Mass ", "aa", "Aa"]) == {
        "body_mass": "Body Mass "
    }
    assert match_columns(["x", "X"], ["X", "x"]) == {"x": "x", "X": "X"}


def test_a_repeated_name_gets_a_number_that_no_other_column_has():
    notices = []
    assert unique_names(["a", "a", "a (2)", ""], notices) == ["a", "a (3)", "a (2)", "column 4"]
    assert len(notices) == 1


def test_names_may_hold_the_signs_that_flags_use():
    assert column_and_value("a=b=c=d", ["a=b"]) == ("a=b", "c=d")
    assert find_columns(["a,b", "a,c"], ["a", "c", "a,b"], "--ignore") == ["a,b", "a", "c"]
    with pytest.raises(MDAGError, match=r"--ignore.*Did you mean 'weight'"):
        find_columns(["wieght"], ["age", "weight"], "--ignore")
