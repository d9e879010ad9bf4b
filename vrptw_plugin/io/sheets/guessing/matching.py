"""Giving a table's columns the roles that their headers point to, where their values suit those."""

from collections.abc import Collection, Mapping

from vrptw_plugin.io.sheets.cells.contents import TIMES, CellKind
from vrptw_plugin.io.sheets.cells.numbers import is_blank
from vrptw_plugin.io.sheets.cells.sheet import Sheet
from vrptw_plugin.io.sheets.guessing.headers import Match, Meaning, Vocabulary, meaning_of, rate_of
from vrptw_plugin.io.sheets.reading.roles import AXES, LOADS, base_of
from vrptw_plugin.io.words.lexicon import Idea
from vrptw_plugin.io.words.phrases import phrase_of, words_of
from vrptw_plugin.io.words.rests import tells_of_a_rest
from vrptw_plugin.model.rests import LAWS

_OTHER_END = {"ready": "due", "due": "ready", "shift_start": "shift_end", "shift_end": "shift_start"}
_NO_NUMBERS = CellKind.TEXT | CellKind.FLAG | CellKind.POINT
# The values that show a vague header, such as "from" or "depot", to mean something else.
_UNFIT = dict.fromkeys(("ready", "due", "service", "setup", "count", "max_trips"), _NO_NUMBERS) | {
    "demand": _NO_NUMBERS | TIMES | CellKind.DATE,
    "is_depot": CellKind.TEXT,
}


class HeaderMatches:
    """The role of each column. Exact headers are matched first, and the other headers then by their words.

    `by_words` are the columns that were matched in the second way. `misfits` have an exact header over values that do
    not suit it, and `vague` one such as "amount". `ids` are all that could be the id, the likeliest first.
    """

    def __init__(
        self, sheet: Sheet, vocabulary: Vocabulary, given: Mapping[str, int], taken: Collection[int], ignored: set[int]
    ) -> None:
        """The `taken` columns have a role already. Two that have the same claim to one are asked about and ignored."""
        headers = sheet.headers
        self._sheet, self._headers, self._content, self._vocabulary = sheet, headers, sheet.content, vocabulary
        self.roles, self._ignored = dict(given), ignored
        self.by_words: set[int] = set()
        self.misfits: set[int] = set()
        self.ids: list[int] = []
        self.vague: set[int] = set()
        free = [column for column in range(len(headers)) if column not in {*given.values(), *taken}]
        exact = {column: match for column in free if (match := self._exact(column))}
        # A position is never a mere detail, so to ignore one only silences its warnings.
        self._assign_exact({at: match for at, match in exact.items() if at not in ignored or _is_axis(match.role)})
        meanings = {at: meaning for at in free if at not in self.roles.values() and (meaning := self.meaning(at))}
        self._assign_by_words({at: each for at, each in meanings.items() if at not in ignored or _is_axis(each.role)})
        self.roles = dict(sorted(self.roles.items(), key=lambda pair: pair[1]))

    def meaning(self, column: int) -> Meaning | None:
        phrase = phrase_of(self._headers[column])
        if not (meaning := meaning_of(phrase, self._content(column).kind, self._vocabulary.patterns)):
            return None
        if phrase.number and meaning.role in self._vocabulary.repeated:
            return meaning._replace(role=f"{meaning.role}_{phrase.number}")
        is_unclear = meaning.role in self._vocabulary.rates and not (phrase.time_unit or rate_of(self._headers[column]))
        # A penalty makes every stop optional, which takes more than a likely word.
        is_unclear |= meaning.role == "penalty"
        is_unclear |= meaning.role.startswith("capacity") and phrase.is_gross
        if meaning.role.startswith(LOADS):
            # A "Volume (kg)" could be either, and a "Delivery charge" is more likely money.
            is_money = (phrase.has(Idea.MONEY) or self._content(column).is_money) and not phrase.measure
            is_unclear |= phrase.has(Idea.WEIGHT) and phrase.has(Idea.VOLUME)
            is_unclear |= is_money and not phrase.has(Idea.GOODS)
        return meaning._replace(is_whole=False) if is_unclear else meaning

    def _exact(self, column: int) -> Match | None:
        if not (match := self._vocabulary.role_of(self._headers[column])):
            return None
        family, _, measure = match.role.partition("_")
        is_measure = family == self._vocabulary.family and bool(measure)
        if match.role in ("start", "end") and self._content(column).kind & TIMES:
            return Match(f"shift_{match.role}", 2)
        if match.role in ("hours", "rests") and not self._names_rests(column):
            return None
        if match.role == "capacity_weight" and self._is_the_vehicles_own_weight(column):
            return None
        if is_measure and family == "capacity" and measure not in self._vocabulary.loads:
            # "Max working hours" is no load.
            meaning = self.meaning(column)
            if meaning and meaning.is_whole and not meaning.role.startswith(family):
                return None
        role, content = "demand" if is_measure else base_of(match.role), self._content(column)
        # Even an exact "service" may be the kind of service.
        is_doubtful = is_measure or match.rank > 1 or match.role in ("service", "setup")
        if is_doubtful and role in _UNFIT and content.kind & _UNFIT[role] and not content.numbers:
            self.misfits.add(column)
            return None
        return match

    def _names_rests(self, column: int) -> bool:
        """Such a header may also stand over a shift or a break, which have digits. Words are taken for a law."""
        texts = [text for text in self._sheet.distinct(column) if not is_blank(text)]
        if any(tells_of_a_rest(text) or not LAWS.keys().isdisjoint(words_of(text)) for text in texts):
            return True
        return not any(map(str.isdigit, "".join(texts))) and self._content(column).kind != CellKind.FLAG

    def _is_the_vehicles_own_weight(self, column: int) -> bool:
        """A bare "weight" is a capacity only where no other column says that it is."""
        others = (phrase_of(header) for at, header in enumerate(self._headers) if at != column)
        is_bare = not phrase_of(self._headers[column]).has(Idea.CAPACITY | Idea.MAX)
        return is_bare and any(phrase.has(Idea.CAPACITY) and phrase.measure in (None, "weight") for phrase in others)

    def _assign_exact(self, matches: dict[int, Match]) -> None:
        roles, ranks, vocabulary = self.roles, dict[str, int](), self._vocabulary
        for rank, column, role in sorted((match.rank, column, match.role) for column, match in matches.items()):
            rivals = [at for at, match in matches.items() if match == (role, rank)]
            if role == "id":
                self.ids.append(column)
            if role in roles:
                continue
            if len(rivals) == 1 or role == "id":
                roles[role], ranks[role] = column, rank
                if rank > 1:
                    self.vague.add(column)
            elif not self._words_tell_apart(rivals):
                roles[role], ranks[role] = column, rank
                self._ask_which(role, rivals)
        # A vague "to 2" is a window's end only beside a start with that number.
        for role, rank in ranks.items():
            is_numbered = base_of(role) in vocabulary.repeated - {role}
            ending = role.removeprefix(base_of(role))
            if rank > 1 and is_numbered and sum(other.endswith(ending) for other in ranks) < 2:
                del roles[role]
        # A vague "quantity" beside "weight" is one more load only if it has a capacity.
        if ranks.get(vocabulary.family, 0) > 1 and any(role.startswith(f"{vocabulary.family}_") for role in roles):
            del roles[vocabulary.family]

    def _ask_which(self, role: str, rivals: list[int]) -> None:
        sheet = self._sheet
        ways = (
            f"{sheet.suggest(role, at)} {sheet.ignoring(*(other for other in rivals if other != at))}" for at in rivals
        )
        sheet.ask(f"each look like {role}; give {', or '.join(ways)}", *rivals)
        self._ignored.update(rivals)

    def _words_tell_apart(self, columns: list[int]) -> bool:
        """As in "Capacity (kg)" and "Capacity (m3)"."""
        roles = {meaning.role for at in columns if (meaning := self.meaning(at)) and meaning.is_whole}
        return len(roles) == len(columns)

    def _assign_by_words(self, meanings: dict[int, Meaning]) -> None:
        claims: dict[str, list[int]] = {}
        for column, meaning in sorted(meanings.items(), key=lambda pair: (not pair[1].is_whole, pair[1].rank)):
            # Without a position there is no plan at all, so half a match will do.
            if meaning.is_whole or _is_axis(meaning.role) or _says_id(self._headers[column], meaning):
                claims.setdefault(self._beside_exact_loads(meaning.role), []).append(column)
        self.ids += [column for column in claims.pop("id", ()) if column not in self.ids]
        taken = {base_of(role) for role in self.roles}
        chosen = {
            role: columns[0]
            for role, columns in claims.items()
            if role not in self.roles
            and [meanings[at].is_whole for at in columns].count(meanings[columns[0]].is_whole) == 1
            if not (role == "window" and taken & {"ready", "due"})
        }
        every_role = {*chosen, *self.roles}
        chosen = {role: column for role, column in chosen.items() if self._is_plausible(role, column, every_role)}
        self.roles |= chosen
        self.by_words |= set(chosen.values())

    def _beside_exact_loads(self, role: str) -> str:
        """What is delivered in kg is the same load as "Collect (kg)", which has no name."""
        family, _, measure = role.partition("_")
        other = self.roles.get({"demand": "pickup", "pickup": "demand"}.get(family, ""))
        return family if other is not None and phrase_of(self._headers[other]).measure == measure else role

    def _is_plausible(self, role: str, column: int, others: Collection[str]) -> bool:
        if _is_axis(role) or role == "position":
            has_exact_pair = any(set(pair) <= self.roles.keys() for pair in AXES)
            return not has_exact_pair and (role == "position" or any(role in p and set(p) <= set(others) for p in AXES))
        if (base := base_of(role)) not in _OTHER_END:
            return True
        if base in ("ready", "due") and "window" in self.roles and role == base:
            return False
        if _OTHER_END[base] + role.removeprefix(base) in others:
            return True
        # One end alone must be a time of day, and not a record such as "last delivery".
        is_a_time = self._content(column).kind & (CellKind.CLOCK | CellKind.DATED_CLOCK)
        return bool(is_a_time) and role == base and not phrase_of(self._headers[column]).has(Idea.PAST)


def _says_id(header: str, meaning: Meaning) -> bool:
    return meaning.role == "id" and phrase_of(header).has(Idea.ID)


def _is_axis(role: str) -> bool:
    return any(role in pair for pair in AXES)
