import numpy as np
import pytest

from firecover.common.text import tr


@pytest.mark.parametrize(
    ("n", "expected"),
    [
        (0, "0 zones are late: {a|b}"),
        (1, "1 zone is late: {a|b}"),
        (np.int64(1), "1 zone is late: {a|b}"),
        (1200, "1,200 zones are late: {a|b}"),
    ],
)
def test_words_agree_with_their_number_and_users_text_stays_as_it_is(n, expected):
    text = tr("{n:,} {n:zone is|zones are} late: {rows}").format(n=n, rows="{a|b}")
    assert (text, type(text)) == (expected, str)


def test_a_message_can_be_joined_to_others_before_it_is_filled_in():
    message = "Only " + tr("{n} {n:zone|zones}") + " in {town}."
    assert message.format(n=1, town="Emberford") == "Only 1 zone in Emberford."
