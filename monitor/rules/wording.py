"""Words that every message and reason shares."""


def duration(seconds: float) -> str:
    """A length of time as it is said on a ward.

    >>> [duration(s) for s in (45, 180, 200, 1810, 4500)]
    ['45 s', '3 min', '3 min 20 s', '30 min', '1 h 15 min']
    """
    minutes, rest = divmod(round(seconds), 60)
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60} min"
    if not minutes:
        return f"{rest} s"
    return f"{minutes} min {rest} s" if rest and minutes < 10 else f"{minutes} min"


def addressed(message: str, fetus: int, twins: bool) -> str:
    """The message, saying which twin it is about where there are two."""
    return f"Twin {fetus}: {message}" if twins and fetus else message
