"""Which column names the rows."""

from collections.abc import Collection

from vrptw_plugin.io.setup import NOTE
from vrptw_plugin.io.sheets.guessing.goods import guessed_pickups
from vrptw_plugin.io.sheets.guessing.guess import Guess
from vrptw_plugin.io.sheets.tables.grid import Cell
from vrptw_plugin.io.sheets.tables.ids import Labels, with_ends_told_apart
from vrptw_plugin.io.sheets.tables.roles import is_of_an_end
from vrptw_plugin.io.words.lexicon import Idea

_A_PLACE = Idea.PLACE | Idea.CUSTOMER | Idea.DESTINATION


def _are_ids(texts: list[str]) -> bool:
    return "" not in texts and len(set(texts)) == len(texts)


def guess_id(guess: Guess, wanted: Collection[str] = (), labels: Labels | None = None, is_new: bool = False) -> None:
    """Takes another column where the likeliest repeats itself, or where there is none.

    `wanted` are ids that the options or the fleet name. Unless it `is_new`, a table with nothing but the usual headers
    keeps its row numbers, since plans that were stored for it refer to those.
    """
    own = guess.roles.get("id")
    if own in guess.given or any(map(is_of_an_end, guess.roles)):
        return
    # The key of a join names a customer, who may have a second order tomorrow.
    is_a_key = own in guess.sheet.keys
    is_fit = own is not None and _are_ids(with_ends_told_apart(guess.texts(own), guessed_pickups(guess)))
    if is_fit and not is_a_key:
        return
    free = [column for column in guess.free_columns if guess.sheet.headers[column]]
    unique = [at for at in dict.fromkeys([*guess.casting.ids, *free]) if at in free and _are_ids(guess.texts(at))]
    likely = [column for column in unique if column in guess.casting.ids and column not in guess.sheet.origins]
    numbers = set(map(str, guess.sheet.ordinals))
    names = set(wanted) - numbers
    is_new &= not numbers.intersection(wanted)
    known = labels(len(guess.sheet.lines)) if labels else ()
    if numbers <= set(known) and own is None:
        return
    matching = [at for at in unique if known and all(text.casefold() in known for text in guess.texts(at))]
    naming = [at for at in unique if names & set(guess.texts(at))]
    by_words = {guess.role_of(column) for column in guess.casting.by_words} - {None, "type", "is_depot", "skills"}
    if chosen := matching or naming or (likely if is_new or own is not None or by_words else []):
        guess.roles["id"] = chosen[0]
    elif own is not None and not is_fit and (is_a_key or guess.phrase(own).is_only(Idea.NAME | Idea.CUSTOMER)):
        guess.sheet.remarks.append(f"{guess.header('id')!r} does not tell the rows apart, so it is no id")
        guess.drop("id", is_settled=True)
    elif own is not None and not is_fit and (codes := [at for at in unique if guess.phrase(at).has(Idea.ID)]):
        guess.roles["id"] = codes[0]


def doubt_repeated_rows(stops: Guess) -> None:
    """With no ids to show it, an order that was pasted twice would be loaded twice."""
    numbered = [at for at in stops.casting.ids if stops.phrase(at).has(Idea.ORDER) and at in stops.free_columns]
    if "id" in stops.roles or not numbered:
        return
    sheet, first_line = stops.sheet, dict[tuple[Cell, ...], int]()
    for line, cells in zip(sheet.lines, zip(*sheet.columns, strict=True), strict=True):
        if cells[numbered[0]] != "" and first_line.setdefault(cells, line) != line:
            remedy = f"delete one of them, or plan both by {sheet.suggest(NOTE, numbered[0])}"
            sheet.ask(f"is the same as row {first_line[cells]}; {remedy}", numbered[0], line=line, about_role=False)
            return


def doubt_labels(stops: Guess, labels: Labels, depots: Collection[str]) -> None:
    """Orders 1 to 9 at the locations 4 to 12 fit a matrix of twelve places in two ways."""
    sheet, known = stops.sheet, labels(len(stops.sheet.lines))
    ids = stops.texts(stops.roles["id"]) if "id" in stops.roles else list(map(str, sheet.ordinals))
    if "site" in stops.roles and "id" in stops.roles:
        for line, name, site in zip(sheet.lines, ids, stops.texts(stops.roles["site"]), strict=True):
            if name in depots and name.casefold() in known and site not in ("", name):
                doubt = f"--depot {name} may mean this row, or that label of the matrix"
                remedy = "give the depot a row of its own with its site, and write depot in a column 'type'"
                sheet.ask(f"{doubt}; {remedy}", stops.roles["id"], line=line, about_role=False)
    if "site" in stops.roles or not known or not all(name.casefold() in known for name in ids):
        return
    for column in stops.free_columns:
        texts, is_a_place = stops.texts(column), stops.phrase(column).surely_has(_A_PLACE)
        if is_a_place and texts != ids and all(text.casefold() in known for text in texts):
            remedy = f"give {sheet.suggest('site', column)} if it says where each stop is, or {sheet.ignoring(column)}"
            sheet.ask(f"has labels of the matrix, as the ids have; {remedy}", column)
            stops.ignored.add(column)


def guess_vehicle_id(guess: Guess) -> None:
    """A "type" may well repeat itself, and is then no id."""
    guess_id(guess)
    names = list(filter(None, guess.texts_of("id")))
    if guess.roles.get("id") in guess.casting.vague and len(set(names)) < len(names):
        guess.drop("id")


def guess_site(stops: Guess) -> None:
    """A site means something only beside a setup, which is spent once for several orders there."""
    sheet = stops.sheet
    if "setup" in stops.roles:
        for column in (column for column in sheet.called("site") if column in stops.free_columns):
            stops.roles.setdefault("site", column)
    elif "site" in stops.roles and "service" in stops.roles:
        once = sheet.suggest("setup", stops.roles["service"])
        sheet.remarks.append(f"{stops.header('service')!r} is spent on each order (for once at each site, give {once})")
