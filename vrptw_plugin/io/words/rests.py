"""Rests in words, such as "45min after 4.5h" or "11h unpaid after 9h driving or 13h elapsed"."""

import re

_AFTER = r"after|every|nach|alle|après|apres|tras|cada|na|dopo|após"
_MENTION = re.compile(rf"(?i)\d ?(?:[a-z]{{1,8}}\.?)?\)?(?: [^\W\d]{{1,12}}){{0,3}} (?:{_AFTER}) \d")
AFTER = re.compile(rf"(?i) (?:{_AFTER}) ")
OR = re.compile(r"(?i) (?:or|oder|ou|o|of(?= \d)) ")
_PAUSES, _SMALL_WORDS = "rest break pause pausa pauze repos descanso ruhezeit", "of de di time paid"
FILLERS = {*_PAUSES.split(), *_SMALL_WORDS.split()}
UNPAID = {"unpaid", "unbezahlt", "onbetaald"}
_DRIVING = "driving driven drive lenkzeit fahrzeit conduite conducción conduccion rijden guida"
_WORK = "work working worked arbeit arbeitszeit travail trabajo werk werktijd lavoro"
LIMIT_OF = dict.fromkeys(_DRIVING.split(), "after_driving") | dict.fromkeys(_WORK.split(), "after_work")
LIMIT_OF["elapsed"] = "after_elapsed"


def tells_of_a_rest(text: str) -> bool:
    return _MENTION.search(" ".join(text[:1000].split())) is not None
