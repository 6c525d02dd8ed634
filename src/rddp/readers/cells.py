"""What a single cell or column name looks like. Patterns suit both `re` and Arrow's RE2."""

import re
import unicodedata

_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +)?"
_MONTH = r"[a-zäéû]{3,10}\.?"
_DATE = (
    rf"(?P<first>\d{{1,4}}|{_MONTH})(?:st|nd|rd|th)?(?P<mark>[-/. 年]) ?"
    rf"(?P<second>\d{{1,2}}|{_MONTH})(?:st|nd|rd|th)?(?:[-/月]|\. ?|,? )(?P<third>\d{{1,4}})日?"
)
_CLOCK = (
    r"(?P<hour>\d{1,2})(?:[:.h]?(?P<minute>\d\d)(?:[:.]?(?P<seconds>\d\d)(?:[.,]\d+)?)?)?"
    r" ?(?P<half>[ap]\.?m\.?)?"
)
_ZONE = r"(?: ?\(?(?P<zone>z|(?:utc|gmt)?[+-]\d\d?(?::?\d\d)?|[a-z]{3,4})\)?)?"
_INTERVAL_END = r"(?P<until>(?: [-–] | to |/|–)\d.*)?"
STAMP = rf"(?i)^{_WEEKDAY}{_DATE}(?:(?:[t_:]|,? +){_CLOCK}{_ZONE})?{_INTERVAL_END}$"
TIME_OF_DAY = rf"(?i)^(?:he? ?)?{_CLOCK}[abx*]?(?P<until> ?[-–] ?\d.*)?$"

CURRENCY = r"US\$|[ACR]\$|[$€£¥₹]|\b(?:USD|EUR|GBP|CHF|JPY|CAD|AUD|NZD|NOK|SEK|DKK|PLN|CZK|INR)\b"
MISSING = frozenset(
    {"", ".", "..", "...", "-", "--", "---", "–", "—", "?", "m", "mm", "na", "n/a", "n.a.", "n/e"}
    | {"nan", "nat", "nd", "null", "none", "missing", "<na>", "\\n", "#n/a", "#n/a n/a", "#na"}
    | {"#nv", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!"}
)

DATE_WORDS = frozenset(
    {"date", "dates", "datetime", "timestamp", "time", "day", "datum", "fecha", "dato", "zeit"}
    | {"yyyymmdd", "yyyymmddhh", "epoch", "unix", "unixtime", "zeitstempel", "tradedate"}
)
YEAR_WORDS = frozenset({"year", "yr", "yy", "yyyy", "jahr"})

_NUMBER = re.compile(
    rf"[-+−(]?(?:{CURRENCY})? ?-?[.,]?\d[\d.,' ’]*(?:[eE][-+]?\d+)?[ %$€£)-]*(?: ?(?:{CURRENCY}))?"
)
_STAMP = re.compile(STAMP)


def tidy(cell: str) -> str:
    """Without padding, and with full-width digits and no-break spaces made plain."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("\u200b", "")
    return cell.strip()


def is_stamp(cell: str) -> bool:
    return _STAMP.match(cell) is not None


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def words(name: str) -> list[str]:
    """The lower-case words and numbers of a name in any style: `HourEnding`, `wind_10m`."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=UTC)(?=[A-Z][a-z])", " ", name)
    return re.findall(r"[^\W\d_]+|\d+", spaced.casefold())


def has_word(name: str, wanted: frozenset[str] | set[str]) -> bool:
    return not wanted.isdisjoint(words(name))


def same_name(one: str, other: str) -> bool:
    return tidy(one).casefold().split() == tidy(other).casefold().split()
