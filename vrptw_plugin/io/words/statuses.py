"""Cells that say whether a row counts today."""

import re

from vrptw_plugin.io.words.phrases import folded, folded_words, plain_words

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
