"""Times and amounts as people read them."""

from datetime import datetime


def local_time(utc: float) -> str:
    try:
        return datetime.fromtimestamp(utc).strftime("%a %Y-%m-%d %H:%M")
    except (OverflowError, OSError, ValueError):
        return "the far future"


def duration(seconds: float) -> str:
    if seconds < 10:
        return f"{round(seconds, 1):g} s"
    if seconds < 120:
        return f"{seconds:.0f} s"
    minutes = round(seconds / 60)
    if minutes < 120:
        return f"{minutes} min"
    if minutes < 48 * 60:
        return f"{minutes // 60} h {minutes % 60} min".removesuffix(" 0 min")
    days, hours = divmod(round(minutes / 60), 24)
    return f"{days:,} days {hours} h".removesuffix(" 0 h")


def amount(value: float) -> str:
    """Whole numbers from 100 up; three significant digits below."""
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def percentage(fraction: float) -> str:
    return f"{fraction * 100:.3g} %"


def life_shown(life: float, unit: str, years: float | None) -> str:
    """Rounded down: a life just short of its target must not read as having reached it."""
    if years is not None and years >= 0.1:
        return f"{int(years * 10 + 1e-9) / 10:,.1f} years"
    return f"{amount(int(life) if life >= 100 else life)} {unit}"


def except_by_hand(outputs: list[str]) -> str:
    """What to add to any word that the rig is off."""
    return f", EXCEPT {' and '.join(outputs)}, which a person must switch off" if outputs else ""
