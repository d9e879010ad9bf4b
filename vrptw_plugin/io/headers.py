"""What the usual column headers mean."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass

from vrptw_plugin.io.times import UNIT_WORDS

_OTHER_UNITS = {"kg", "kgs", "lb", "lbs", "t", "m3", "cbm", "l", "km", "m", "mi", "deg", "eur", "usd", "gbp", "hhmm"}


@dataclass(frozen=True)
class Vocabulary:
    """Synonyms by role; those after a "|" count only where there is no better column.

    Besides these roles there is a family with one role for each measure, such as "demand_weight".
    """

    roles: Mapping[str, str]
    family: str = ""
    family_words: str = ""

    def role_of(self, header: str) -> tuple[str, int] | None:
        """The role, and a rank that is lower for a surer match."""
        words = words_of(header)
        without_unit = words[:-1] if len(words) > 1 and words[-1] in {*UNIT_WORDS, *_OTHER_UNITS} else words
        for key in ("".join(words), "".join(without_unit)):
            for role, synonyms in self.roles.items():
                sure, _, possible = (part.split() for part in synonyms.partition("|"))
                if key == role.replace("_", "") or key in sure:
                    return role, int(key != role.replace("_", ""))
                if key in possible:
                    return role, 2 + possible.index(key)
        measure = [word for word in without_unit if word not in self.family_words.split()]
        marked = len(measure) < len(without_unit)
        if self.family and measure and (marked or "".join(measure) in _MEASURES):
            return f"{self.family}_{_MEASURES.get(''.join(measure), '_'.join(measure))}", 1
        return None

    def knows(self, role: str) -> bool:
        return role in self.roles or bool(self.family and role.startswith(f"{self.family}_"))


def words_of(header: str) -> list[str]:
    text = unicodedata.normalize("NFKC", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", header[:200])).casefold()
    return re.findall(r"[^\W_]+", re.sub(r"(?<=\w)\s*[(\[].*?[)\]]", " ", text))


def time_unit_of(header: str) -> str | None:
    """ "service_time_min" and "Service (s)" name their unit."""
    words = re.findall(r"[a-z]+", header.lower())
    return UNIT_WORDS.get(words[-1]) if len(words) > 1 else None


_MEASURES = {
    **dict.fromkeys(("weight", "kg", "mass", "gewicht", "poids", "peso"), "weight"),
    **dict.fromkeys(("volume", "vol", "m3", "cbm", "volumen"), "volume"),
    **dict.fromkeys(("pallets", "pallet", "paletten"), "pallets"),
}
_ID = "stopid custno customerno customerid customernumber custid clientid nodeid locationid siteid jobid"
_SKILLS = "skill requiredskills requiredskill requires requirements"

STOPS = Vocabulary(
    {
        "id": f"{_ID} | orderid orderno ordernumber stop no nr number code ref reference node customer client name",
        "x": "xcoord xcoordinate coordx posx xpos easting",
        "y": "ycoord ycoordinate coordy posy ypos northing",
        "lat": "latitude breitengrad latitud",
        "lon": "lng long longitude längengrad longitud",
        "demand": "| quantity qty load amount units menge",
        "ready": "readytime twstart twearly twopen twfrom twbegin timewindowstart timewindowfrom windowstart "
        "windowopen earliest earliesttime earlieststart earliestarrival open opens opentime openingtime "
        "timefrom notbefore | starttime start from early",
        "due": "duedate duetime twend twlate twclose twto timewindowend timewindowto windowend windowclose latest "
        "latesttime lateststart latestarrival close closes closetime closingtime timeto deadline notafter "
        "| endtime end to until late",
        "window": "timewindow tw deliverywindow",
        "service": "servicetime serviceduration stoptime stopduration dwell dwelltime unloadtime unloadingtime "
        "| duration",
        "penalty": "droppenalty skippenalty prize",
        "skills": _SKILLS,
        "vehicles": "allowedvehicles",
        "type": "stoptype locationtype nodetype | kind",
        "is_depot": "| depot",
    },
    family="demand",
    family_words="demand",
)

FLEET = Vocabulary(
    {
        "id": "vehicleid | vehicle name type vehicletype truck",
        "count": "numvehicles numberofvehicles vehiclecount | number quantity qty available vehicles",
        "capacity": "cap maxload payload",
        "start": "startdepot startlocation | depot from",
        "end": "enddepot endlocation | to",
        "shift_start": "starttime twstart twearly timewindowstart ready earlieststart",
        "shift_end": "endtime twend twlate timewindowend due latestend",
        "latest_start": "latestdeparture",
        "fixed_cost": "fixed fixedcosts vehiclecost",
        "cost_per_distance": "costperkm costpermile costkm unitdistancecost variablecost",
        "max_duration": "maximumduration maxtime maxrouteduration shiftduration",
        "max_distance": "maximumdistance range",
        "max_wait": "maxwaiting maxwaitingtime",
        "skills": _SKILLS,
    },
    family="capacity",
    family_words="capacity cap max",
)

PLAN = Vocabulary(
    {
        "vehicle": "vehicleid | route truck",
        "order": "sequence seq position",
        "id": f"{_ID} | stop",
        "reason": "",
        "reason_code": "",
    }
)
