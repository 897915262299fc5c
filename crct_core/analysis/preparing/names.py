"""What the name of a column suggests that it holds. The patterns are for a name's `words_of`."""

import re
from typing import Any

_WHEN = r"wave|round|sweep|time ?(point|pt)|svy|event ?name"
_ROUND = re.compile(
    r"((survey|svy|study|data|interview|measurement|follow ?up|fu|time|redcap|assessment|is) ?)?"
    rf"({_WHEN}|a?visit|year|yr|survey|period|time|phase|occasion|month|follow ?up|(pre ?)?post|endline"
    r"|midline|baseline|ronda|onda|vague|welle|a[nñ]o|ann[eé]e|jahr)"
    rf"( ?(id|no?|nr|num|number|name|code|label))?|.* ({_WHEN})|({_WHEN}) of .*|visit (type|month|week)"
)
PERHAPS_ROUND = re.compile(
    r"(.* )?(assessment|measurement|evaluation|session|term|semester|trimester|quarter|season|cycle|stage"
    r"|event|timing|collection|visit|year|month|week|day|time|after|t|tp|fu)s?( \w+)?"
)
"""Names that are a round only where they tell apart the rows of a repeated id."""
FLAG = re.compile(r"(is ?)?(post|endline|midline|baseline)")
"""Names of a round if they hold a yes or no, and otherwise of the score in that round."""
ROUND_VALUE = re.compile(r"(base|mid|end) ?line|(pre|post)( ?(test|intervention))?|follow ?up")
HOUSEHOLD = re.compile(
    r"(id ?)?(hh|household|hogar|family|fam|compound|class|classroom) ?(id|no|num|number|code)?"
)
ANY_ID = re.compile(r".*(id|key| no| number| code)|id .*|record|serial|folio")
ROW_NUMBER = re.compile(r"(unnamed:?|column|index level)? ?\d*|(row|obs) ?(id|no|num|number|names?)?|index")
_PERSON = (
    r"child|kid|person|pers|pupil|student|stud|patient|pat|participant|subject|subj|respondent|resp|individual|"
    r"indiv|ind|unit|record|case|woman|mother|infant|member|study|unique|usubj|[ipu]|pt|baby|girl|boy|youth|"
    r"adult|learner|worker|employee|farmer|client|resident|voter|user|alumno|[eé]l[eè]ve"
)
UNIT = re.compile(
    rf"id ?(no|num|number|code)?|({_PERSON}) ?(id|no|num|number|code)|id ?({_PERSON})"
    r"|child|person|pupil|student|patient|participant|subject|respondent|individual"
)


def reads_like_round(name: Any) -> bool:
    return _ROUND.fullmatch(words_of(name)) is not None


def words_of(name: Any) -> str:
    return " ".join(re.sub(r"(?<=[a-z])(?=[A-Z])|[_.\-]", " ", str(name)).casefold().split())
