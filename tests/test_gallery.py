import pytest

from docs.gallery import ENTRIES, PAGE, page
from symfluid import check


@pytest.mark.parametrize("entry", ENTRIES, ids=lambda entry: entry.title)
def test_a_textbook_form_is_proved_and_a_wrong_answer_is_not(entry):
    assert entry.verdict().holds is True
    law, answer = entry.worked_out()
    assert check(entry.claim, 2 * answer, law, entry.where).holds is False


def test_the_page_is_what_we_print_today():
    assert PAGE.read_text(encoding="utf-8") == page(), "run python docs/gallery.py"
