"""Yes and no, in other languages and under numbers."""

import pytest

from crct_core.words import CONTROL, NO, TREATED, YES, fold, is_no_answer, yes_or_no


@pytest.mark.parametrize(
    "pair",
    [
        *(
            "1. Yes/2. No",
            "1 - yes/0 - no",
            "(1) Ja/(2) Nein",
            "1=Oui/2=Non",
            "Sim (1)/Não (2)",
            "a) Yes/b) No",
        ),
        *("SI/NO", "Tak/Nie", "Da/Ne", "Ano/Ne", "Ya/Tidak", "Да/Нет", "Ναι/Όχι", "是/否", "WAHR/FALSCH"),
    ],
)
def test_yes_and_no_are_known(pair):
    yes, no = pair.split("/")
    assert yes_or_no([no, "Partly", yes]) == {yes: True, no: False}


@pytest.mark.parametrize(
    "labels", ["NE/NW/SE", "SI/HR", "Ya/Tak", "5 y/3 n", "No (1)/No (2)", "1/0", "No 1/No 2"]
)
def test_codes_and_words_of_other_meanings_are_not(labels):
    assert yes_or_no(labels.split("/")) == {}


def test_the_lists_are_folded_and_apart():
    assert all(word == fold(word) for word in YES | NO)
    assert not TREATED & CONTROL


def test_words_for_no_answer():
    none = ["Don't know", "DON’T KNOW", "dont know", "98. Refused", "Not sure", "Prefer not to say", "N/A"]
    answers = ["No", "Yes", "Sure", "Not at all", "None", "Nairobi", "98", "Dismissing"]
    assert [label for label in none + answers if is_no_answer(label)] == none
