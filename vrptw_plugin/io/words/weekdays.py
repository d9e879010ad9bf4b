"""The names of the days of the week."""

from vrptw_plugin.io.words.phrases import folded_words

# From Monday on, in English, German, French, Spanish, Italian, Dutch and Portuguese. Any beginning of two letters or
# more counts, unless it begins the names of two different days.
_NAMES = (
    "monday montag lundi lunes lunedi maandag segunda",
    "tuesday tues dienstag mardi martes martedi dinsdag terca",
    "wednesday weds mittwoch mercredi miercoles mercoledi woensdag quarta",
    "thursday thurs donnerstag jeudi jueves giovedi donderdag quinta",
    "friday freitag vendredi viernes venerdi vrijdag sexta",
    "saturday samstag sonnabend samedi sabado sabato zaterdag",
    "sunday sonntag dimanche domingo domenica zondag",
)
_GERMAN = {"mo": 0, "di": 1, "mi": 2, "do": 3, "fr": 4, "sa": 5, "so": 6}
SHORT_NAMES = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
SETS_OF_DAYS = {"weekdays": range(5), "workdays": range(5), "weekend": range(5, 7), "weekends": range(5, 7)}
SETS_OF_DAYS |= dict.fromkeys(("any", "all", "any day", "daily", "every day"), range(7))


def weekday_named(text: str) -> int | None:
    """Returns 0 for Monday, or None if it names no day."""
    word = folded_words(text).replace("days", "day")
    days = {day for day, names in enumerate(_NAMES) for name in names.split() if name.startswith(word)}
    if word in _GERMAN or len(word) < 2:
        return _GERMAN.get(word)
    return days.pop() if len(days) == 1 else None
