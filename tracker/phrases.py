"""Numbers, days and lists as they are spelt in sentences, by the gate and the reports alike."""

from collections.abc import Callable, Sequence
from datetime import date

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")

Spelling = Callable[[float], str]


def whole(value: float) -> str:
    return f"{value:,.0f}"


def percent(share: float) -> str:
    """Never rounds a doubt away to 0% or 100%."""
    if share > 0.99:
        return "over 99%"
    return f"{share:.0%}" if share >= 0.01 else "under 1%"


def level(share: float) -> str:
    return f"{share * 100:g}%"


def span(lower: float | None, upper: float | None, spell: Spelling) -> str:
    if lower is None:
        return "" if upper is None else f"up to {spell(upper)}"
    if upper is None:
        return f"{spell(lower)} or more"
    return spell(lower) if spell(lower) == spell(upper) else f"{spell(lower)} to {spell(upper)}"


def counted(number: float, noun: str) -> str:
    digits = f"{number:,}" if isinstance(number, int) else f"{number:,g}"
    return f"{digits} {noun}{'' if number == 1 else 's'}"


def week_runs(weeks: list[int]) -> str:
    """Ascending week numbers as "weeks 1 to 12 and 15"."""
    among = set(weeks)
    firsts = [week for week in weeks if week - 1 not in among]
    lasts = [week for week in weeks if week + 1 not in among]
    *others, last = (span(*run, str) for run in zip(firsts, lasts, strict=True))
    runs = f"{', '.join(others)} and {last}" if others else last
    return f"week {runs}" if len(weeks) == 1 else f"weeks {runs}"


def day(value: date) -> str:
    return f"{value.day} {_MONTHS[value.month - 1]} {value.year}"


def listed(names: Sequence[str], total: int | None = None, most: int = 5) -> str:
    """The first few of `names`, and how many more there are of `total`."""
    more = (len(names) if total is None else total) - len(names[:most])
    return ", ".join(names[:most]) + (f" and {more:,} more" if more else "")
