"""Write the starter study's synthetic meter export and prices: `python examples/make_starter_data.py`.

Nothing here is measured. The shapes imitate a dairy that works day shifts, and a day-ahead market.
"""

import math
import random
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

ZONE = ZoneInfo("Europe/Berlin")
FIRST, LAST = datetime(2024, 12, 23, tzinfo=ZONE), datetime(2025, 4, 14, tzinfo=ZONE)


def intervals(hours: float) -> Iterator[tuple[datetime, datetime]]:
    """Each one's start and end on the local clock, which skips an hour on 30 March."""
    start, length = FIRST.astimezone(UTC), timedelta(hours=hours)
    while start < LAST:
        yield start.astimezone(ZONE), (start + length).astimezone(ZONE)
        start += length


def drift(noise: random.Random, size: float, rows: float) -> Iterator[float]:
    """Noise with this standard deviation that lasts for about so many rows, as real forecast errors do."""
    kept, value = math.exp(-1 / rows), 0.0
    while True:
        value = kept * value + noise.gauss(0, size * math.sqrt(1 - kept**2))
        yield value


def bump(hour: float, centre: float, width: float) -> float:
    return math.exp(-(((hour - centre) / width) ** 2))


def meter_export(noise: random.Random) -> str:
    """Half-hourly energy, saved the way a German meter portal does."""
    lines = [
        "Synthetic meter export (made up, not measured)",
        "Time;Electricity [kWh];Heat [kWh];Solar [kWh]",
    ]
    orders, cold, clouds = drift(noise, 0.12, 96), drift(noise, 0.15, 192), drift(noise, 0.25, 48)
    machines, cleaning = drift(noise, 0.06, 6), drift(noise, 0.1, 4)
    for start, end in intervals(0.5):
        hour = start.hour + start.minute / 60
        shift = (1.0 if start.weekday() < 5 else 0.3) / (1 + ((hour - 12) / 6.5) ** 8) * (1 + next(orders))
        electricity = (110 + 230 * shift) * (1 + next(machines))
        heat = (70 * (1 + next(cold)) + shift * (190 + 130 * bump(hour, 7.5, 1.5))) * (1 + next(cleaning))
        daylight = 8 + 5.5 * (start - FIRST) / (LAST - FIRST)
        sun = math.cos(math.pi * min(abs(hour - 12) / daylight, 0.5)) ** 2
        solar = 8 * daylight * sun * min(max(0.7 + next(clouds), 0.1), 1)
        readings = ";".join(f"{power / 2:.1f}".replace(".", ",") for power in (electricity, heat, solar))
        lines.append(f"{end:%d.%m.%Y %H:%M};{readings}")
    return "\n".join(lines) + "\n"


def prices(noise: random.Random) -> str:
    lines = ["# Synthetic day-ahead prices: made up and not from any market", "time,EUR/MWh"]
    wind = drift(noise, 15, 36)
    for start, _ in intervals(1):
        peaks = (
            60 * bump(start.hour, 8, 2) + 90 * bump(start.hour, 18.5, 2.2) - 35 * bump(start.hour, 13, 2.2)
        )
        lines.append(f"{start:%Y-%m-%d %H:%M},{65 + peaks - next(wind) + noise.uniform(-5, 5):.1f}")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    folder = Path(__file__).parent / "starter"
    (folder / "meter.csv").write_text(meter_export(random.Random(1)), encoding="utf-8")
    (folder / "prices.csv").write_text(prices(random.Random(2)), encoding="utf-8")
