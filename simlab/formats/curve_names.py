"""What the heading of a column of error rates means, or the name of a stored array.

A heading is a standard name such as BER, perhaps with a unit, and with a qualifier that tells whose
column it is, as in `BER_coded (%)`.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

AXES = ("ebn0_db", "esn0_db", "vnr_db", "probability")
ALL_AXES = (*AXES, "snr")
MEASURES = ("ber", "bler")
RATES = [*MEASURES, *(f"{measure}_{end}" for measure in MEASURES for end in ("low", "high"))]
TEXTS = ("scheme", "channel", "modulation")
# A heading is matched in lower case, and with only its letters and digits.
_HEADINGS = {
    "ebn0_db": "ebn[0o](db|indb)?",
    "esn0_db": "esn[0o](db|indb)?",
    "vnr_db": "vnr(db|indb)?",
    "probability": "ep|(event|crossover|erasure)?probability",
    "snr": "snr(db|indb)?",
    "ber": "ber|biterrorrate",
    "bler": "bler|fer|wer|per|(block|frame|word|packet)errorrate",
    "blocks": "fra|frames|totalframes|blocks",
    "block_errors": "fe|errorframes|frameerrors|blockerrors",
    "scheme": "scheme|label",
    "channel": "channel",
    "modulation": "modulation",
    **{name: name.replace("_", "") for name in RATES[2:]},
}
_FORMS = re.compile("|".join(f"(?P<{name}>{form})" for name, form in _HEADINGS.items()))
UNIT = re.compile(r"[(\[]?(in )?(db|%|‰)[)\]]?", re.IGNORECASE)
_SIGN = r"(?:[%‰]|(?<![a-z])(?:per ?cent|pct)(?![a-z]))"
# After a number, as in "BER 5% erasures", the sign belongs to that amount and is no unit.
_RATE_UNIT = re.compile(rf"(?P<amount>\d[\s_]*+{_SIGN})|[(\[]?(\bin )?{_SIGN}[)\]]?", re.IGNORECASE)
_LOOSE_SIGN = re.compile(rf"(\d[\s_]++|ER\d++){_SIGN}$", re.IGNORECASE)
# The words of a heading may be joined, as in BERsim, simBER, berTheory and BER2.
_WORD = re.compile(r"(?:BLER|[BFWP]ER)(?=[a-z]{2})|[A-Z]++(?![a-z])|[A-Z]?[a-z]++|[A-Z]|\d++")
_LONGEST = 200  # A longer heading is prose, and is not searched for a standard name.
_MOST_WORDS = 6  # A standard name has at most so many words, as Eb/N0 in dB does.
_END = re.compile(r"(.+?)[ _-](low|high)", re.IGNORECASE)
# These columns of simlab's own results.csv are derived from the BLER beside them.
_OURS = re.compile(r"bler_(ml_low|2d(_low|_high)?)|undetected(_low|_high|_errors)?|failures")
# After BER or BLER, these scale a rate or give a limit, and do not name another curve.
_SCALE = re.compile(
    r"ppm|[x×*/·]? ?(1e[-+]?\d+|10\^?[({]?[-−⁻]\w+[)}]?|10\^\d+)|[x×*] ?10+ ?%?"
    r"|log(10)?|ln|db|min|max|lo|hi|lower|upper|target",
    re.IGNORECASE,
)
# The next three patterns are matched against a qualifier's words, with one space between them.
_SPREAD = (
    r"std|stdev|stddev|stderr|dev|deviation|se|sem|sigma|σ|var|variance|err|errors?|count|margin"
    r"|(err|error) ?bars?|unc|uncert|uncertainty|delta|δ|tol|tolerance|spread|iqr|half ?width"
    r"|ci|conf|confint|confidence|interval|±"
)
_LIMIT = r"low|high|lo|hi|lower|upper|min|max"
_UNCERTAINTY = re.compile(
    rf"(.* )?(({_SPREAD})( (of|in|plus|minus|{_LIMIT}))?|(ci|±)( .*)?"
    rf"|({_LIMIT}|conf|confidence|interval) (68|9\d)(\.\d+)?( %)?)|(68|9\d) %( ({_LIMIT}))"
)
_MEAN = ("mean", "avg", "average")
# Under such a heading, numbers from 0 to 1 are most likely error rates.
_LIKE_A_RATE = re.compile(
    r"theor|analytic|bound|coded|simulat|outage|err(or)? ?(rate|ratio|prob)|^(p ?[bes]|sim)$"
    r"|\b(?!(p|it|us|ov|ti)er\b)[a-z]{1,2}er\b|\b[a-z]+(ber|fer|bler)\b(?<!number)(?<!buffer)"
)


@dataclass(frozen=True)
class Column:
    heading: str
    name: str | None = None  # This is its standard name, if it has one.
    qualifier: str = ""  # This is the rest of the heading, which tells whose column it is.
    unit: float = 1
    is_statistic: bool = False  # It mentions a rate but is none, as BER_std does.
    doubt: str = ""  # This warning is given if the column is drawn.

    @property
    def says_db(self) -> bool:
        return "db" in self.heading.lower()

    @property
    def is_rate(self) -> bool:
        return self.name in MEASURES and not self.is_statistic

    @property
    def is_packet_rate(self) -> bool:
        own = set(_words(_without_unit(self.heading))) - set(self.words)
        return self.name == "bler" and bool(own & {"per", "packet"})

    @property
    def is_linear(self) -> bool:
        """Whether an axis says that it is the plain ratio, as EbN0_linear does."""
        return bool({"lin", "linear"} & set(self.words))

    @property
    def may_hold_rates(self) -> bool:
        """Whether the heading suggests error rates, be they of a kind that is not drawn, as SER."""
        if self.name or _OURS.fullmatch(self.heading):
            return self.name in RATES
        return bool(_LIKE_A_RATE.search(" ".join(_words(self.heading))))

    @cached_property
    def words(self) -> list[str]:
        """The words of the qualifier. The dB of an axis is its unit, and is not among them."""
        return [w for w in _words(self.qualifier) if w != "db" or self.name not in ALL_AXES]

    def is_axis_of(self, rate: "Column") -> bool:
        """Return whether the rate's qualifier begins with this axis's.

        So EbN0_coded is an axis of BER_coded and of BER_coded_soft, and EbN0 is one of every rate.
        """
        beginnings = ("".join(rate.words[:count]) for count in range(len(rate.words) + 1))
        return self.name in ALL_AXES and "".join(self.words) in beginnings

    def is_echoed_by(self, rate: "Column") -> bool:
        """Return whether a rate has this qualifier anywhere in its own, as BER_soft_coded may."""
        return bool(self.words) and set(self.words) <= set(rate.words)


def _words(text: str) -> list[str]:
    """Split a text into its words in lower case, its numbers and its symbols."""
    text = re.sub("dB(?![A-Za-z])", " db", text[:_LONGEST])  # Its capital starts no word.
    spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", text).casefold()
    return re.findall(r"[^\W\d_]+|\d+(?:\.\d+)?|[^\s\w.,:()\[\]-]", spaced)


def unit_of(text: str) -> float:
    """Return the value of one unit, for a cell that may be in per cent."""
    return 0.01 if "%" in text else 0.001 if "‰" in text else 1


def _without_unit(heading: str) -> str:
    return _RATE_UNIT.sub(lambda found: found["amount"] or "", heading)


def column_of(heading: str) -> Column:
    """Read one heading. What it means may yet depend on the others: see `in_context`."""
    text = re.sub(r"\+ ?/? ?[-−]", "±", _without_unit(heading))
    name, qualifier = _standard(text), ""
    if not name and len(text) <= _LONGEST and not _OURS.fullmatch(text):
        name, qualifier = _qualified(text)
    if name in MEASURES and (end := _END.fullmatch(qualifier)):
        name, qualifier = f"{name}_{end[2].lower()}", end[1]
    signs = [found[0] for found in _RATE_UNIT.finditer(heading) if not found["amount"]]
    unit = min((0.001 if "‰" in sign else 0.01 for sign in signs), default=1)
    doubt = "is not read as per cent, as a number precedes the sign; for the unit, write (%)"
    is_doubtful = not signs and _LOOSE_SIGN.search(heading[-_LONGEST:])
    return Column(heading, name, qualifier, unit, doubt=doubt if is_doubtful else "")


def _standard(text: str) -> str | None:
    found = _FORMS.fullmatch(re.sub("[^a-z0-9]", "", text.lower()))
    # Letters of another script are a qualifier, as in "BER 理论", but not beside an axis.
    # So is the sign of an uncertainty.
    if found and found.lastgroup in MEASURES and re.search(r"[^\W\0-\x7f]|±", text):
        return None
    return found.lastgroup if found else None


def _qualified(heading: str, skipped: Collection[str] = ()) -> tuple[str | None, str]:
    """Find a standard name among a heading's words, and return it with the rest of the heading."""
    words = list(_WORD.finditer(heading))
    found = []
    for first, word in enumerate(words):
        for last in reversed(range(first, min(first + _MOST_WORDS, len(words)))):
            before, after = heading[: word.start()], heading[words[last].end() :]
            text = heading[word.start() : words[last].end()]
            # In "errors per frame" and "per-user rate", per is no packet error rate.
            is_word = text.lower() == "per" and after and (before or text != "PER")
            name = _standard(text)
            if name and name not in (*TEXTS, "probability", *skipped) and not is_word:
                found.append((name, _trimmed(f"{_trimmed(before)} {_trimmed(after)}")))
                break
    measures = [each for each in found if each[0] in RATES]
    if len({name for name, _ in measures}) > 1:
        return None, ""  # It is something like a ratio of two rates.
    return next(iter(measures or found), (None, ""))


def _trimmed(text: str) -> str:
    text = text.strip(" \xa0_-.,:")
    return text[1:-1] if re.fullmatch(r"\([^()]*\)|\[[^][]*\]", text) else text


def in_context(columns: list[Column]) -> list[Column]:
    """Tell the rates from the columns that only describe one, by the headings beside them."""
    columns = [_as_curve(c) if _is_false_end(c, columns) else c for c in columns]
    return [_judged(c, columns) if c.name in MEASURES else c for c in columns]


def _is_false_end(column: Column, columns: list[Column]) -> bool:
    """Return whether low or high names a curve, as in BER_low_rate, and no end of an interval."""
    if column.name not in RATES[2:] or not column.qualifier:
        return False
    rates = [other for other in columns if other.name in MEASURES]
    if any(rate.words == column.words for rate in rates):
        return False
    return not rates or _as_curve(column).words[-1:] not in (["low"], ["high"])


def _as_curve(column: Column) -> Column:
    name, qualifier = _qualified(_without_unit(column.heading), skipped=RATES[2:])
    return replace(column, name=name, qualifier=qualifier)


def _judged(column: Column, columns: list[Column]) -> Column:
    """Mark a column that mentions a rate as a statistic, if it is one."""
    text = " ".join(column.words)
    others = {
        " ".join(word for word in other.words if word not in _MEAN)
        for other in columns
        if other.name == column.name and other is not column
    }
    if "sd" in column.words:  # It stands for a standard deviation, or for soft decisions.
        if re.sub(r"\bsd\b", "hd", text) in others or re.sub(r"\bsd\b", "hard", text) in others:
            return column
        if " ".join(word for word in column.words if word != "sd") in others:
            return replace(column, is_statistic=True)
        doubt = "is drawn as a curve; if it is a standard deviation, write std for SD"
        is_alone = sum(other.name in MEASURES for other in columns) == 1
        column = column if is_alone else replace(column, doubt=doubt)
    # These forms are statistics only beside their own rate, as BER_std_a and BER_a_max are.
    forms = rf"(?:(?:{_SPREAD}) )+(?P<whose>.+)", rf"(?:(?P<whose>.+) )?(?:{_LIMIT})"
    matches = filter(None, (re.fullmatch(form, text) for form in forms))
    is_beside = any((found["whose"] or "") in others for found in matches)
    is_always = _SCALE.fullmatch(column.qualifier) or _UNCERTAINTY.fullmatch(text)
    return replace(column, is_statistic=is_beside or bool(is_always))
