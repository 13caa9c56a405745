import pytest

from mdaglib.errors import MDAGError
from mdaglib.learning.schedule import parse_schedule


@pytest.mark.parametrize(
    "text, em, search, phases",
    [
        ("((EM)^10 Ec S* M)*", [10, 10], [None, None], None),
        ("((EM)^{10}E_cS^*M)^*", [10, 10], [None, None], None),
        ("((EM)*EcS*M)*", [None, None], [None, None], None),
        ("(EM Ec S M)*", [1, 1], [1, 1], None),
        (" ( (EM) Ec S^3 M )^4 ", [1, 1], [3, 3], 4),
        ("((EM)^5i Ec S^i M)*", [5, 10], [1, 2], None),
    ],
)
def test_schedules_are_read(text, em, search, phases):
    schedule = parse_schedule(text)
    assert [schedule.em.at(1), schedule.em.at(2)] == em
    assert [schedule.search.at(1), schedule.search.at(2)] == search
    assert schedule.phases == phases


@pytest.mark.parametrize(
    "good, bad, wanted",
    [
        ("", "", "open the outer loop"),
        ("((EM)^", "0 Ec S* M)*", "a count of at least 1"),
        ("((EM)^10 ", "S* M)*", "'Ec'"),
        ("((EM)^10 Ec S*", ")*", "'M'"),
        ("((EM)^10 Ec S* M)", "", "after the outer loop"),
        ("((EM)^10 Ec S* M)^2", "i", "the end"),
        ("((EM)^{10 ", "Ec S* M)*", "'}'"),
    ],
)
def test_an_error_points_at_the_fault(good, bad, wanted):
    with pytest.raises(MDAGError, match=wanted) as error:
        parse_schedule(good + bad)
    _, text, pointer, _ = str(error.value).split("\n")
    assert text[pointer.index("^") :] == bad
