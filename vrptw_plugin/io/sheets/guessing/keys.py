"""The two columns by which one table refers to the rows of another."""

from vrptw_plugin.io.sheets.tables.contents import Sort
from vrptw_plugin.io.sheets.tables.joins import key_of, title_of
from vrptw_plugin.io.sheets.tables.sheet import Sheet
from vrptw_plugin.io.words.lexicon import Idea
from vrptw_plugin.io.words.phrases import ANY_AXIS, ANY_MEASURE, folded_words, phrase_of

_NO_KEY = ANY_AXIS | ANY_MEASURE | Idea.AMOUNT | Idea.TIME | Idea.MONEY | Idea.TYPE
_MOST_COLUMNS = 60


def _keys_by_column(sheet: Sheet) -> dict[int, list[str]]:
    columns = (
        at for at in range(len(sheet.names))[:_MOST_COLUMNS] if sheet.content(at).sort & (Sort.TEXT | Sort.NUMBER)
    )
    likely = (column for column in columns if not phrase_of(sheet.headers[column]).is_only(_NO_KEY))
    return {column: [key_of(cell) for cell in sheet.columns[column] if cell != ""] for column in likely}


def _stems(text: str) -> set[str]:
    return {word.removesuffix("s") for word in folded_words(text).split()}


def _kinship(header: str, other: Sheet, other_header: str) -> int:
    """An order's "site id" is more likely the "id" of the sites than its own "id" is."""
    own, theirs = _stems(header), _stems(other_header)
    telling = {stem for stem in own if not phrase_of(stem).is_only(Idea.ID | Idea.NUMBER)}
    if telling and own == theirs:
        return 3
    names = [stem for stem in theirs | _stems(title_of(other)) if len(stem) > 2]
    if any(name in stem for name in names for stem in telling):
        return 2
    return 1 if own & theirs else 0


def find_key(sheet: Sheet, other: Sheet) -> tuple[str, str] | None:
    """Returns the names of the two columns, unless there is no such pair or two are as likely."""
    targets = {at: set(keys) for at, keys in _keys_by_column(other).items() if len(set(keys)) > 0.9 * len(other.lines)}
    scores: dict[tuple[str, str], tuple[int, bool, float, bool]] = {}
    for column, keys in _keys_by_column(sheet).items():
        for target, known in targets.items():
            share = sum(key in known for key in keys) / len(sheet.lines)
            kinship = _kinship(sheet.headers[column], other, other.headers[target])
            # Small numbers match by chance, and a few new customers must not hide the key.
            if share >= (0.5 if kinship > 1 else 0.9) and (kinship or sheet.content(column).sort == Sort.TEXT):
                is_an_id = phrase_of(other.headers[target]).has(Idea.ID | Idea.NUMBER)
                scores[sheet.names[column], other.names[target]] = (kinship, len(set(keys)) > 1, share, is_an_id)
    best = [pair for pair, score in scores.items() if score == max(scores.values())]
    return best[0] if len(best) == 1 or (best and max(scores.values())[0] == 3) else None
