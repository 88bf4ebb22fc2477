"""What the title of a log's column suggests: its role, and its unit."""

import re
import unicodedata

from fsmq.files.units import split_unit, unit_named

# Each role's titles, without case, spaces, punctuation, a unit, or the words "time" and "of".
_TITLES = {
    "arrival": r"(customer|job|call)?(arr|arriv(al|als|e|es|ed))(at)?|timein|timestamp",
    "interarrival": r"inter(arr|arrival|arrivals)|iat|(arrival)?gaps?|betweenarrivals?"
    r"|since(last|previous)(arrival)?",
    "service": r"(serv|svc|services?|processing|handl(e|ing))(duration|length)?"
    r"|(call|job)?duration|burst|work",
    "start": r"(serv|svc|service)?(start|begin|began)(s|ed)?(service|at)?",
    "departure": r"(serv|svc|service)?(end(s|ed)?|finish(es|ed)?|complet(ed|ion)|done)(service|at)?"
    r"|(dep|depart(s|ed|ure|ures)?|exit|leaves?|left)(at)?|timeout",
    "priority": r"priority|prio",
    "date": r"date|day",
}
# Weaker evidence: one word of a longer title. The first role that has such a word counts.
_HINTS = {
    # These words show that it has none.
    "": r"wait\w*|idle|rate|random|rn|id|no|number|count|type|mean|avg|average|total|system|espera"
    r"|tunggu|expected|planned|scheduled|appointment|birth|dob|cum\w*|prob\w*",
    "interarrival": r"inter|interarrivals?|between|antar|entre",
    "arrival": r"arr|arriv\w+|enqueued?|queued|enabled|joined|created|submit(ted)?|received|checkin"
    r"|(ke)?datang(an)?|llegadas?|chegadas?|ankunft\w*",
    "start": r"start(s|ed)?|begins?|began|answer(ed)?|called|mulai|inicio|debut|beginn",
    "departure": r"end(s|ed)?|finish(ed)?|complet(e|ed|ion)|depart\w*|exit|hangup|checkout"
    r"|selesai|fin|fim|salida|saida|ende",
    "service": r"service|ser|serv|svc|duration|talk|handl(e|ing)|processing|runtime|pelayanan"
    r"|layanan|servicio|durasi|duracion|duracao|duree|\w*dauer",
}
_DAY_WORDS = r"date|datum|fecha|tanggal|tgl|дата|日付|日期"
_DAY_TITLES = (
    r"(arrival|call|visit|week|work)?day(of(the)?(week|month|year)|no|number|name|id|index)?"
    r"|dow|hari|dia|jour|wochentag|giorno"
)
_UNKNOWN_UNITS = (
    r"(tick|cycle|frame|slot|month|year|yr|fortnight|quarter|shift)s?|jiffies|units"
    r"|mos?|[pfcdk]s|(pico|centi|deci)\w+"
)
# What may stand in brackets and is no unit, as in "arrival (actual)" or "service (S)".
_REMARKS = r"actual|approx|est\w*|observed|measured|recorded|total|net|time|clock|utc|local|\w\w?"
# Nor is "teller" or "door" a unit. A unit is mostly plural, or short, or like one of these.
_LIKE_UNITS = (
    r".*s|.{,3}|(min|se[ckg]|mil|mi[ck]ro|nano|h+m+).*|jiffy|shake|beat|pulse|step|round|period"
    r"|unit|decade|century|tage?n?|woche.?|monat.?|jahre?|stunde|heure|jour|hora|giorni|hari"
    r"|timer|timmar|uren|dakika|saniye|saat"
)
_LONGEST = 200  # characters of a title that are looked at


def words_of(title: str) -> list[str]:
    """Its words, without accents or any form such as mm:ss."""
    spaced = re.sub(
        r"(?<=[a-z])(?=[A-Z])", " ", re.sub(r"[a-zA-Z]+(:[a-zA-Z]+)+", " ", title[:_LONGEST])
    )
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", spaced))
    return re.findall(r"[^\W_]+", plain.casefold())


def _is_unit(words: list[str], index: int) -> bool:
    """A word that has other meanings too is a unit only at the end."""
    word, is_last = words[index], 0 < index == len(words) - 1
    is_doubtful = len(word) == 1 or word in ("us", "ns", "wk", "week", "seg")
    return unit_named(word) is not None and word != "day" and (is_last or not is_doubtful)


def unit_of(title: str) -> str | None:
    """The unit in a title such as "service (min)"."""
    if re.search(r"[(\[]day[)\]]", title, re.IGNORECASE):
        return "days"
    words = words_of(title)
    return next(
        (unit_named(words[n]) for n in reversed(range(len(words))) if _is_unit(words, n)), None
    )


def strange_unit(title: str) -> str | None:
    """What stands where a unit would, and is none that fsmq knows: "ticks", or "1/10 s"."""
    bracket = re.search(r"[(\[](?:in )?([^()\[\]:]+)[)\]]\s*$", title)
    inside, words = bracket[1].strip() if bracket else "", words_of(title)
    if unit_of(title):
        is_multiple = unit_of(f"x {inside}") and re.search(r"\d|ths\b", inside)
        return inside if is_multiple else None
    if len(words) > 1 and re.fullmatch(_UNKNOWN_UNITS, words[-1]):
        return words[-1]
    if split_unit(inside)[1]:  # 100ms
        return inside
    return inside if inside.isalpha() and _may_be_unit(inside.lower()) else None


def _may_be_unit(word: str) -> bool:
    if not word.isascii():
        return True
    return bool(re.fullmatch(_LIKE_UNITS, word)) and not re.fullmatch(_REMARKS, word)


def ending_of(title: str) -> str | None:
    """The one word after a role's title, as in service_blips."""
    start, _, last = title.rpartition("_")
    is_unit = role_of(start) and not role_of(title) and last.isalpha()
    return last if is_unit and not re.fullmatch(_REMARKS, last.lower()) else None


def without_unit(title: str) -> str:
    """Its other words run together, so that "Time of arrival in minutes" is "timearrival"."""
    words = words_of(title)
    gone = {n for n in range(len(words)) if _is_unit(words, n)}
    gone |= {n - 1 for n in gone if n > 1 and words[n - 1] == "in"}
    return "".join(word for n, word in enumerate(words) if n not in gone and word != "of")


def role_of(title: str) -> str | None:
    """The role that the whole title names."""
    whole = without_unit(title)
    bare = re.sub("times$|time", "", whole)
    for role, pattern in _TITLES.items():
        if re.fullmatch(pattern, whole) or re.fullmatch(pattern, bare):
            return role
    return None


def hint_of(title: str) -> str | None:
    """The role that some word of the title points to."""
    words = [re.sub("(date)?(time(stamp)?)?$", "", word) or word for word in words_of(title)]
    words += ["".join(words[:2])]  # check in, hang up, run time
    for role, pattern in _HINTS.items():
        if any(re.fullmatch(pattern, word) for word in words):
            return role or None
    return None


def names_days(title: str) -> bool:
    """Is it a title such as Date or Weekday?"""
    words = words_of(title)
    if {"birth", "dob"} & set(words):
        return False
    has_word = any(re.fullmatch(_DAY_WORDS, word) for word in words)
    return has_word or bool(re.fullmatch(_DAY_TITLES, "".join(words)))
