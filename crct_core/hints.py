"""What a column's name, or a label, suggests that it holds. A hint goes by whole words, and is no proof."""

import re
from typing import Any

_BREAK = re.compile(r"[\W_]+|(?<=[a-z])(?=[A-Z])|(?<=[^\W\d_]{2})(?=\d)|(?<=\d)(?=[^\W\d_])")
# These are words wherever they stand, as in 'mathscoreraw'.
_UNMISTAKABLE = re.compile(r"((?:baseline|endline|outcome|score|cluster|village|household|district)s?)")
# These are words at the end of any other, as in 'hogid', unless that is a word itself.
_ENDING = re.compile(r"(.+)(id|size)")
_NO_COMPOUND = re.compile(
    r".*(paid|valid|lipid|acid|fluid|morbid|gravid|covid|(opi|ster|thyr|typh|fibr|andr)oid)|preschool|postcode"
    r"|(m|r|s|l|medic|afr|first)?aid|(k|m|l|b|d|a?vo|gr|hybr|sol|liqu|rap|hum|ar|rig|tim|viv|pyram)id"
)
# Any other run of letters is split only if it is made wholly of these: 'follyr' is, and 'parasites' is not.
_KNOWN_WORDS = """
id no nr num number code name type cat group grp gp flag dummy var is any ever has sub new main arm treat
treated treatment trt assigned rand random study trial matched clust school sch vill community comm area
clinic site class hospital facility practice ward centre center psu health hh family home block strat strata
stratum pair country county region province state city zone urban rural cohort child person patient pupil
student ind indiv unit pre post base bl lag test math verb read exam raw tot total mean avg sd std index
status result response count n pop enrol enrolled event events case cases death deaths episode episodes foll
fu time year years yr yrs month months week weeks day days date period step quarter visit birth sample
sampling survey weight
"""
_PARTS = frozenset(_KNOWN_WORDS.split())
_MOST_PARTS, _LONGEST_PART = 3, max(map(len, _PARTS))

_WHEN = r"wave|round|sweep|time ?(point|pt)|svy|event ?name"
_NUMBER = r"id|no|num|number|code"
_PERSON = (
    r"child|kid|person|pers|pupil|student|stud|patient|pat|participant|subject|subj|respondent|resp|individual|"
    r"indiv|ind|unit|record|case|woman|mother|infant|member|study|unique|usubj|[ipu]|pt|baby|girl|boy|youth|"
    r"adult|learner|worker|employee|farmer|client|resident|voter|user|alumno|[eé]l[eè]ve"
)
_ASSIGNED = r"assig\w*|alloc\w*|randomi[sz]\w*"

# Each matches whole words of `_words_of`, anywhere in the name unless ^ or $ holds it to an end.
_PATTERNS = {
    # Arms
    "arm": rf"(un|not?)?treat\w*|trt\w*|arm|interven\w*|{_ASSIGNED}",
    "perhaps arm": r"^(tr|tx|d|z|t|group|condition)$",
    "assigned": rf"{_ASSIGNED}|itt",
    "control": r"^(\d+ )*(is ?|in )?(controls?|ctrl|placebo|sham|comparison|un ?treated|not? ?treat\w*"
    r"|usual care)( \d+)*( ?(arm|group|flag|dummy|cluster|school|village|clinic|site))?( \d+)*$",
    "control label": r"control|placebo",
    # Groups of people
    "cluster": r"clust\w*|communit\w*|facilit(y|ies)|vill (id|no|code)|psu"
    r"|(school|village|area|clinic|site|classroom|hospital|practice|ward|center|centre)s?|class(es)?",
    "block": r"block(s|ing)?|strat(a|um|if\w*)?|pair(s|ed|ing)?",
    "place": r"country|county|(region|district|province|state|zone|site)s?|city|location|urban|rural",
    "cohort": r"cohort|grade",
    "category": r"ethnic\w*|race|relig\w*|caste|categ\w*|type",
    "grouped": r"(\w*(group|grp)|(age)?(gp|cat|band))$",
    "size": r"size|enrol\w*|pop|popn|population|^n c$",
    # Ids
    "id": r"id|idx|identifier|\w*code$|^(individual|household) number",
    "perhaps id": r"(id|\w*key)$|\w+ (no|number|code)$|^id|^(record|serial|folio)$",
    "numbered": r"(id|no|nr|code)$",
    "cluster id": r"^c id$",
    "household id": rf"^(id ?)?(hh|household|hogar|family|fam|compound|class|classroom) ?({_NUMBER})?$",
    "participant id": rf"^(id ?(no|num|number|code)?|({_PERSON}) ?({_NUMBER})|id ?({_PERSON})"
    r"|child|person|pupil|student|patient|participant|subject|respondent|individual)$",
    "row id": r"^((record|row|unit|pupil|student|patient|participant|subject)? ?(id|no)|row)$",
    "row number": r"^((unnamed|column|index level)? ?\d*|(row|obs) ?(id|no|num|number|names?)?|index)$",
    # Time
    "baseline": r"(?<!from )(?<!since )(?<!after )(?<!post )(baselines?|base)|bl|^lag(ged)?"
    r"|pre(?! (term|school|primary|natal|eclampsia|diabet))|preintervention|^before|^\w+ before$",
    "recruitment": r"enrol\w*|screening",
    "round": r"^(((survey|svy|study|data|interview|measurement|follow ?up|fu|time|redcap|assessment|is) ?)?"
    rf"({_WHEN}|a?visit|year|yr|survey|period|time|phase|occasion|month|follow ?up|(pre ?)?post|endline"
    r"|midline|baseline|ronda|onda|vague|welle|a[nñ]o|ann[eé]e|jahr)"
    rf"( ?(id|no?|nr|num|number|name|code|label))?|({_WHEN}) of .*|visit (type|month|week))$|\w+ ({_WHEN})$",
    # A round only where it tells apart the rows of a repeated id.
    "perhaps round": r"(assessment|measurement|evaluation|session|term|semester|trimester|quarter|season"
    r"|cycle|stage|event|timing|collection|visit|year|month|week|day|time|after|t|tp|fu)s?( \w+)?$",
    # A round if it holds a yes or no, and otherwise the score in that round.
    "round flag": r"^(is ?)?(post|endline|midline|baseline)$",
    "round label": r"^((base|mid|end) ?line|(pre|post)( ?(test|intervention))?|follow ?up)$",
    "last round": r"end ?line|end|final|last|exit",
    "period": r"(period|step|week|month|quarter|date)s?|^t$",
    # Measurements
    "outcome": r"outcomes?|^y|post|endline|at follow ?up",
    "score": r"scores?",
    "plain score": r"^((\w|test|total) )?score$",
    "result": r"(score|result|response|mean)s?|status|index",
    "count": r"^n$|totals?|^units|measured|counts?|trials|denominator",
    "events": r"^[rkd]$|(event|case|death|episode)s?|success(es)?|numerator",
    "mean": r"means?|avg|average|^y$",
    "sd": r"sd|std|st ?dev|stddev|deviation",
    "person time": r"(person|child|patient) ?(time|years?|months?|days?)|py(rs?|ar)?|at risk"
    r"|(foll(ow)?( ?up)?|fu) ?(yr|year|time|day|month)s?|(years?|time|days?|months?) (of )?follow\w*",
    "weight": r"^w ?\d?$|(sampl\w+|survey|design) weights?",
    "perhaps weight": r"^w ?\d?$|[psf]?(weights?|wgt|wt)|ipw",
    "body weight": r"weight|wt|wgt",
    "surely body weight": r"(birth|body|low|over|under) ?weights?|kg|grams?|lbs?",
    # What there can truly be none of.
    "amount": r"\w*(income|profit|revenue|expend|spend|consum|saving|earning)\w*|inc|exp|spent|paid|amount"
    r"|(wage|sale|cost|debt|loan|asset|pay|payment|fee|transfer|grant|yield|harvest|dose|mark|point|visit)s?"
    r"|amt|salary|dosage|hours|minutes|num|number of|^n|log|ln|ihs|asinh|percent\w*|pct|share|attendance",
    "age or sex": r"^(age|sex|gender)$",
    "background": r"^(age(?!n)\w*|(sex|gender|female|male|girl|boy|race|dob)$|ethnic\w*|relig\w*)",
    "bookkeeping": r"(date|timestamp)$|^date|^outcome (observed|missing|recorded|available)$",
}
_HINTS = {hint: re.compile(rf"(?<!\S)(?:{pattern})(?!\S)") for hint, pattern in _PATTERNS.items()}


def suggests(name: Any, *hints: str) -> bool:
    """Whether a name or a label suggests any of these hints, such as 'baseline' or 'cluster'."""
    words = _words_of(name)
    return any(_HINTS[hint].search(words) for hint in hints)


def reads_like_round(name: Any) -> bool:
    return suggests(name, "round")


def _words_of(name: Any) -> str:
    """In lower case, with one space between words: 'hh size 2' for 'HHSIZE_2'. 'y0' stays one word."""
    runs = _UNMISTAKABLE.sub(r" \1 ", _BREAK.sub(" ", str(name)).casefold()).split()
    return " ".join(map(_split_compound, runs))


def _split_compound(run: str) -> str:
    if _NO_COMPOUND.fullmatch(run):
        return run
    if ending := _ENDING.fullmatch(run):
        return f"{_known_parts(ending[1]) or ending[1]} {ending[2]}"
    return _known_parts(run) or run


def _known_parts(run: str, most: int = _MOST_PARTS) -> str | None:
    if run in _PARTS:
        return run
    for cut in range(min(len(run) - 1, _LONGEST_PART), 0, -1) if most > 1 else ():
        if run[:cut] in _PARTS and (rest := _known_parts(run[cut:], most - 1)):
            return f"{run[:cut]} {rest}"
    return None
