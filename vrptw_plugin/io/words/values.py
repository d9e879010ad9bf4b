"""What the words in a cell say: yes or no, the type of its row, whether that counts today, or a time."""

import re
from collections.abc import Iterable, Sequence

from vrptw_plugin.io.words.phrases import folded, folded_words, plain_words

YES = {"1", "true", "yes", "y", "x", "t", "ja", "wahr", "oui", "vrai", "si", "sí", "sì", "sim", "waar", "depot"}
YES |= {"j", "tak", "ano", "igen", "evet", "kyllä", "да", "是", "はい", "예", "verdadero", "vero", "✓", "✔"}
NO = {"", "0", "false", "no", "n", "f", "nein", "falsch", "non", "faux", "nee", "não", "nao", "falso", "-"}
NO |= {"nie", "ne", "nej", "nei", "nem", "hayır", "ei", "нет", "否", "いいえ", "아니오", "onwaar"}
DEPOT_WORDS = (
    "depot|depo|warehouse|hub|(zentral)?lager|entrepot|deposito|almacen|magazijn|armazem|magazzino|magazyn|sklad|"
    "varasto|склад|депо|仓库|倉庫"
)
_DEPOT = re.compile(rf"{DEPOT_WORDS}|(distribution|fulfill?ment)[ _]cent(er|re)|centro de distribui?(cion|cao)|dc|cd")
_PICKUP = re.compile(
    r"(p|pu|pick ?ups?|collect(ions?|e)?|backhauls?|returns?|uplifts?|abholung|abholen|retoure?|enlevement|ramasse|"
    r"ramassage|recogida|recoleccion|retiro|ophalen|ophaling|afhalen|coleta|recolha|ritiro|odbior|(upp|av)?hamtning|"
    r"afhentning|henting|nouto|svoz|vyzvednuti|забор|取货|集荷)\b"
)
_DELIVERY = re.compile(
    r"(d|do|deliver(y|ies)?|drop ?(offs?)?|stop|customer|lieferung|zustellung|livraison|entrega|levering|consegna|"
    r"kunde|cliente?|klant|dostawa|leverans|toimitus|rozvoz|доставка|送货|配達)\b"
)
_CALLED_OFF = (
    r"cancell?ed|storniert|storno|annulee?|cancelad[oa]|anulad[oa]|geannuleerd|annullat[oa]|cancellat[oa]|"
    r"anulowan[aeoy]|avbokad|avbestalld|struken|makulerad|gestrichen|"
    r"geschrapt|annullerad|annuller?e?t|avbestilt|kansellert|aflyst|peruttu|peruutettu|"
    r"zrusen[aeoy]?|stornovan[aoy]|torolve|lemondva|anulat[a]?|iptal( edildi)?|dibatalkan|отменен[ао]?|скасовано|"
    r"已?取消|キャンセル済?み?|취소"
)
_OUT_OF_ORDER = (
    r"broken( down)?|out of (service|order)|(in |under )(maintenance|repair)|sick|defekt|(in der )?werkstatt|krank|"
    r"en panne|averiad[oa]|en (mantenimiento|taller)|kapot|em manutencao|avariad[oa]|guast[oa]|in manutenzione"
)
_NOT_TODAY = (
    r"(do not|don t|dont|not to) (visit|deliver|ship|route|plan|use)|"
    r"(credit|delivery) (stop|hold|block)|blocked|selbstabhol\w+|servido|"
    r"customer (collects?|collection|pick ?up)|click (and |n )?collect|will call|abholung durch kunden?|"
    r"(local|store|in store|self|curbside) (pick ?up|collect\w*)|retrait (en )?magasin|recogida en tienda|"
    r"on hold|hold|void|deleted|rejected|postponed|suspended|skip|excluded?|inactive|disabled|closed|delivered|done|"
    r"completed?|unavailable|not available|off|"
    r"inaktiv|gesperrt|geliefert|zugestellt|erledigt|verschoben|inactif|livree?|reportee?|"
    r"indisponible|inactivo|entregad[oa]|suspendido|inactief|geleverd|bezorgd|"
    r"vervallen|inativo|entregue|inattivo|consegnat[oa]|sospeso"
)
_LIVE = re.compile(
    r"open|new|ok|active|pending|confirmed|ready|planned|scheduled|released|available|unassigned|approved|paid|packed|"
    r"picked|picking|loaded|staged|allocated|assigned|invoiced|unpaid|booked|accepted|created|submitted|processing|"
    r"in (progress|service|use|stock)|ready (to|for) \w+|to ?do|to (deliver|ship|plan)|awaiting (delivery|dispatch)|"
    r"urgent|normal|operational|idle|free|on duty|geplant|kommissioniert|einsatzbereit|gepland|planifiee?|"
    r"must be visited|offen|neu|aktiv|bestatigt|bereit|freigegeben|verfugbar|ouverte?|nouveau|actif|confirmee?|prete?|"
    r"en attente|disponible|abiert[oa]|nuev[oa]|activ[oa]|pendiente|confirmad[oa]|list[oa]|nieuw|actief|bevestigd|"
    r"gereed|beschikbaar|abert[oa]|nov[oa]|ativ[oa]|pendente|pront[oa]|disponivel|apert[oa]|nuov[oa]|attiv[oa]|"
    r"confermat[oa]|in attesa|disponibile"
)
_WHOSE = r"order|job|stop|delivery|customer|auftrag|commande|pedido|ordine"
_CANCELLED = re.compile(folded(rf"(({_WHOSE}) )?({_CALLED_OFF})( (by|vom|durch|par|por|door|dal) .*)?"))
_UNUSABLE = re.compile(_OUT_OF_ORDER)
_MAYBE_UNUSABLE = re.compile(
    r"maintenance|repair|workshop|wartung|mantenimiento|taller|onderhoud|manutencao|manutenzione"
)
_OFF = re.compile(folded(rf"(?!(not|nicht|non?|niet|nao) )(\w+ )?({_CALLED_OFF}|cancel\w*)( .*)?|{_NOT_TODAY}"))
_ABOUT_CANCELLING = re.compile(
    folded(
        rf"\b({_CALLED_OFF}|cancell?ation|storn\w+|annulation|cancelacion|cancelamento|annulering|annullamento|"
        r"off (the )?road|out of (service|order)|voided|deleted)\b"
    )
)
_WHEN = re.compile(
    r"am|pm|morning|afternoon|evening|vormittags?|nachmittags?|matin|apres midi|manana|tarde|ochtend|middag|manha|"
    r"mattina|pomeriggio|(mon|tues|wednes|thurs|fri|satur|sun)day|mon|tue|wed|thu|fri|montag|dienstag|mittwoch|"
    r"donnerstag|freitag|(lun|mar|mercre|jeu|vendre)di|lunes|martes|miercoles|jueves|viernes|"
    r"(maan|dins|woens|donder|vrij)dag|(segunda|terca|quarta|quinta|sexta)( feira)?|(lune|marte|mercole|giove|vener)di"
)
_UNTIL = "not after|before|by|until|pre|bis|vor|avant|antes|voor|ate|entro|prima"
_FROM = "not before|after|from|ab|nach|apres|despues|na|vanaf|apos|dopo"
_ONE_END = re.compile(
    rf"((?P<until>{_UNTIL})|{_FROM})( de las| das| as| le| delle)? ?(?P<time>\d\d?([:.h]\d\d)? ?(h|uhr|uur|[ap]m)?)"
)
# Hours with a short word before or after them, such as "klo 8-12" or "14時-16時".
_HOURS = re.compile(
    r"(?P<word>[^\W\d]{1,5}\.? ?)?(?P<first>\d\d?)(?P<first_minutes>[:.][0-5]\d)? ?[^\W\d]? ?[-–~〜] ?"
    r"(?P<last>\d\d?)(?P<last_minutes>[:.][0-5]\d)? ?(?P<after>[^\W\d]{1,5}\.?)?"
)
_O_CLOCK = {"klo", "kl", "godz", "ore", "om", "um", "ora", "hod", "saat", "時", "时", "点", "點", "시", "ч"}
_ANY_TIME = re.compile(
    r"any( ?time)?|all day|flexible|whenever|jederzeit|ganztags|ganztagig|egal|toute la journee|todo el dia|hele dag"
)


def is_a_depot_type(text: str) -> bool:
    return bool(_DEPOT.fullmatch(folded(text)))


def says_pickup(text: str) -> bool:
    """Returns whether the whole text is a word for it, and no mere letter."""
    return (len(text) > 2 or not text.isascii()) and bool(_PICKUP.fullmatch(folded_words(text)))


def says_delivery(text: str) -> bool:
    return bool(_DELIVERY.match(folded_words(text)))


def are_known_types(texts: Iterable[str]) -> bool:
    """Returns False for kinds of customer, say, which are then carried to the output."""
    return all(is_a_depot_type(text) or says_delivery(text) or _PICKUP.match(folded_words(text)) for text in texts)


def rows_that_collect(types: Sequence[str | None], flags: Sequence[str | None]) -> set[int]:
    """Returns the pickups, by the cells of the columns `type` and `is_pickup`."""
    distinct = {text for text in set(types) if text}
    kinds = {text for text in distinct if _PICKUP.match(folded_words(text))}
    rows = {row for row, text in enumerate(flags) if text and text.casefold() in YES}
    # One letter could as well be a kind of customer, unless the others are deliveries.
    if any(len(kind) > 1 for kind in kinds) or {"d", "p"} <= {text.casefold() for text in distinct}:
        rows |= {row for row, text in enumerate(types) if text in kinds}
    return rows


def is_cancelled(text: str, of_a_vehicle: bool = False) -> bool:
    """Returns whether it says plainly that a row is cancelled, or a vehicle out of order."""
    plain = plain_words(text)
    return "?" not in text and bool(_CANCELLED.fullmatch(plain) or (of_a_vehicle and _UNUSABLE.fullmatch(plain)))


def is_off(text: str, of_a_vehicle: bool = False) -> bool:
    """Returns whether it may mean that a row does not count today, as "on hold" or "done" may."""
    forms = (_CANCELLED, _OFF, _UNUSABLE, _MAYBE_UNUSABLE) if of_a_vehicle else (_CANCELLED, _OFF)
    return any(form.fullmatch(plain_words(text)) for form in forms)


def is_live(text: str) -> bool:
    return bool(_LIVE.fullmatch(plain_words(text)))


def is_about_cancelling(header: str) -> bool:
    """Returns whether it is like "Cancelled on", "Cancellation reason" or "Off road since"."""
    return bool(_ABOUT_CANCELLING.search(folded_words(header)))


def names_a_time(text: str) -> bool:
    """Returns whether it is like "before 10", "bis 10 Uhr" or "klo 8-12"."""
    return bool(_ONE_END.fullmatch(folded(text[:60])) or window_in_words(text) not in (None, ("", "")))


def window_in_words(text: str) -> tuple[str, str] | None:
    """Returns its start and its end, of which either may be empty. A bare "by 5" may mean 17:00, so it is none."""
    plain = folded(text[:60])
    if _ANY_TIME.fullmatch(plain):
        return "", ""
    if (found := _ONE_END.fullmatch(plain)) and not found["time"].isdecimal():
        time = found["time"].replace(".", ":")
        return ("", time) if found["until"] else (time, "")
    found = _HOURS.fullmatch(text[:60].lower())
    if found and {folded(found[part] or "").strip(". ") for part in ("word", "after")} & set(map(folded, _O_CLOCK)):
        first, last = (found[end] + (found[f"{end}_minutes"] or ":00").replace(".", ":") for end in ("first", "last"))
        return first, last
    return None


def tells_when(text: str) -> bool:
    return bool(_WHEN.fullmatch(plain_words(re.split("[,;/|+&]", text)[0])))
