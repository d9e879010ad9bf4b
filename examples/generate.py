"""Makes the example data, the same every time: python examples/generate.py"""

import csv
import math
import random
from pathlib import Path

STREETS = ["Mill Lane", "Harbour Road", "Orchard Way", "Station Street", "Quarry Rise", "Ferry Walk", "Chapel Row"]
TRADES = ["Bakery", "Grocer", "Cafe", "Pharmacy", "Florist", "Canteen", "Butcher", "Hardware", "Deli"]
WINDOWS = [("07:00", "09:30"), ("08:00", "12:00"), ("09:00", "11:00"), ("10:30", "14:00"), ("13:00", "16:00"), ("", "")]
FLEET = """\
id,count,capacity_weight,capacity_volume,start,end,shift_start,shift_end,fixed_cost,cost_per_distance,cost_per_hour,max_duration,break,skills
van,3,900,7,DEPOT,DEPOT,06:30,17:00,40,0.6,24,8:00,11:30-13:30 30min,
fridge,2,700,5,DEPOT,DEPOT,06:30,17:00,55,0.8,24,8:00,11:30-13:30 30min,cold
bike,1,120,1,DEPOT,none,08:00,14:00,10,0.1,18,5:00,,
"""
COURIERS = """\
id,count,capacity,shift_start,shift_end,fixed_cost,cost_per_distance,cost_per_hour,break,reload_at,max_trips
van,3,30,07:30,17:30,40,0.5,22,12:00-13:30 30min,HUB,3
"""


CANCELLED = "005"


def solomon_text(customers: int, seed: int) -> str:
    """Half of the customers in clusters, each with a window that a vehicle can meet."""
    chance = random.Random(seed)
    centres = [(chance.randint(10, 90), chance.randint(10, 90)) for _ in range(6)]
    rows = [(0, 50, 50, 0, 0, 400, 0)]
    for number in range(1, customers + 1):
        (x, y), spread = (chance.choice(centres), 8) if number % 2 else ((50, 50), 48)
        x, y = x + chance.randint(-spread, spread), y + chance.randint(-spread, spread)
        away = math.ceil(math.hypot(x - 50, y - 50))
        due = chance.randint(away + 10, 390 - away)
        rows.append((number, x, y, chance.randint(5, 30), max(due - chance.choice((40, 80, 160)), 0), due, 10))
    header = f"DEMO{customers}\n\nVEHICLE\nNUMBER     CAPACITY\n{customers // 4:>4}{200:>12}\n\nCUSTOMER\n"
    header += "CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE TIME\n\n"
    return header + "".join("".join(f"{value:>10}" for value in row)[5:] + "\n" for row in rows)


def town_rows(stops: int, seed: int) -> list[list[object]]:
    """Shops in a made-up town. One order is too heavy for any vehicle, and a few are optional."""
    chance = random.Random(seed)
    rows: list[list[object]] = [
        [
            "id",
            "type",
            "name",
            "address",
            "lat",
            "lon",
            "weight",
            "volume",
            "ready",
            "due",
            "service",
            "skills",
            "penalty",
        ],
        ["DEPOT", "depot", "Warehouse", "1 Canal Side", 52.5, 5.45, "", "", "06:30", "17:30", "", "", ""],
    ]
    for number in range(1, stops + 1):
        street, trade = chance.choice(STREETS), chance.choice(TRADES)
        where = round(chance.gauss(52.5, 0.03), 5), round(chance.gauss(5.47, 0.05), 5)
        weight = 1200 if number == 17 else chance.randint(10, 110)
        load = weight, round(weight / 170 * chance.uniform(0.7, 1.3), 2)
        needs = (
            chance.choice((5, 10, 15)),
            "cold" * (trade in ("Butcher", "Deli")),
            2 if number % 13 == 0 or number == 17 else "",
        )
        names = f"{number:03}", "stop", f"{street.split()[0]} {trade}", f"{chance.randint(1, 120)} {street}"
        rows.append([*names, *where, *load, *chance.choice(WINDOWS), *needs])
    return rows


def courier_rows(jobs: int, seed: int) -> list[list[object]]:
    """A courier's day in the same town: jobs from door to door, parcels from the hub, returns, and lockers."""
    chance = random.Random(seed)
    header = ["id", "type", "shipment", "choice", "address", "lat", "lon", "demand"]
    rows: list[list[object]] = [[*header, "ready", "due", "service", "release", "max_ride"]]
    rows.append(["HUB", "depot", "", "", "1 Canal Side", 52.5, 5.45, "", "07:00", "18:00", 15, "", ""])

    def add(name: str, kind: str, parcels: object, window: tuple[str, str] = ("", ""), **more: object) -> None:
        where = round(chance.gauss(52.5, 0.03), 5), round(chance.gauss(5.47, 0.05), 5)
        labels = more.get("shipment", ""), more.get("choice", ""), f"{chance.randint(1, 120)} {chance.choice(STREETS)}"
        rows.append([name, kind, *labels, *where, parcels, *window, 5, more.get("release", ""), more.get("ride", "")])

    for job in range(1, jobs + 1):
        hour, urgent = chance.randint(8, 14), {"ride": "30min"} if job % 3 == 0 else {}
        add(f"J{job}-from", "pickup", chance.randint(1, 5), (f"{hour:02}:00", f"{hour + 1:02}:00"), shipment=f"J{job}")
        add(f"J{job}-to", "delivery", "", ("", f"{hour + 3:02}:00"), shipment=f"J{job}", **urgent)
    for number in range(1, 2 * jobs + 1):
        add(f"P{number}", "delivery", chance.randint(2, 9), release="11:00" * (number % 4 == 0))
    for number in range(1, jobs // 2 + 1):
        add(f"R{number}", "pickup", chance.randint(1, 6))
        add(f"C{number}-home", "delivery", 1, ("16:00", "17:30"), choice=f"C{number}")
        add(f"C{number}-locker", "delivery", 1, choice=f"C{number}")
    return rows


def noon_rows(morning: list[list[object]]) -> list[list[object]]:
    """One order has been cancelled, and two have come in."""
    new: list[list[object]] = [
        ["049", "stop", "Station Kiosk", "2 Station Road", 52.50714, 5.47102, 25, 0.2, "13:00", "16:00", 10, "", ""],
        ["050", "stop", "Mill Florist", "18 Mill Lane", 52.48233, 5.42871, 12, 0.3, "", "15:30", 5, "", ""],
    ]
    return [row for row in morning if row[0] != CANCELLED] + new


def write_all(folder: Path) -> None:
    (folder / "demo100.txt").write_text(solomon_text(100, seed=1))
    for name, fleet, rows in (("town", FLEET, town_rows(48, seed=2)), ("courier", COURIERS, courier_rows(9, seed=3))):
        (folder / name).mkdir(exist_ok=True)
        (folder / name / "fleet.csv").write_text(fleet)
        with open(folder / name / "stops.csv", "w", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows(rows)
    with open(folder / "town/noon.csv", "w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(noon_rows(town_rows(48, seed=2)))


if __name__ == "__main__":
    write_all(Path(__file__).parent)
