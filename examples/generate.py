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


def write_all(folder: Path) -> None:
    (folder / "town").mkdir(exist_ok=True)
    (folder / "demo100.txt").write_text(solomon_text(100, seed=1))
    (folder / "town" / "fleet.csv").write_text(FLEET)
    with open(folder / "town" / "stops.csv", "w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(town_rows(48, seed=2))


if __name__ == "__main__":
    write_all(Path(__file__).parent)
