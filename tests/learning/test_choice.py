import pytest

from mdaglib.learning.choice import choose_k


@pytest.mark.parametrize(
    ("scores", "k", "last_k", "capped"),
    [
        ([1, 5, 4, 3, 2, 9], 2, 5, False),  # a later peak is never seen
        ([1, 5, 4, 3, 9, 2, 2, 2], 5, 8, False),  # two falls are not yet clear
        ([5, 5, 5, 5, 5], 1, 4, False),  # a tie is no rise
        ([1, 5, 4], 2, 3, True),
        ([1, 2, 3], 3, 3, True),
    ],
)
def test_k_rises_until_three_in_a_row_fail_to_beat_the_best(scores, k, last_k, capped):
    unread = iter(scores)
    choice = choose_k(unread)
    assert (choice.k, choice.last_k, choice.capped) == (k, last_k, capped)
    assert list(unread) == scores[last_k:]
