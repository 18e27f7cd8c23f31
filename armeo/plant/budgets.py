"""Named budgets, each of which takes some series out of Ψ and limits their moves by itself."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Annotated

from armeo.core.text import did_you_mean, quote, quote_all
from armeo.keys.fields import NULLABLE, Amount, Text
from armeo.keys.mapping import Faults, Keys, key

PRICES = ("price:", "sell:")
OUTAGE = "outage:"


@dataclass(frozen=True)
class Budget(Keys):
    """Limits the moves of its series. A value at the end of its range, or a whole outage, counts 1."""

    series: tuple[Text, ...] = key(
        "Names such as load:site:heat or outage:site:boiler, in which * matches anything.", min_length=1
    )
    total: Annotated[Amount | None, NULLABLE] = key("The most that they move over the horizon.", None)
    per_step: Annotated[Amount | None, NULLABLE] = key("The most that they move in one step.", None)

    def holds(self, name: str) -> bool:
        return any(_matches(pattern, name) for pattern in self.series)


def _matches(pattern: str, name: str) -> bool:
    """A unit may fail only where a pattern asks for that, so `*` alone matches no outage."""
    is_asked = pattern.startswith(OUTAGE) or not name.startswith(OUTAGE)
    return is_asked and fnmatchcase(name, re.sub(r"[?[]", r"[\g<0>]", pattern))


def budget_faults(budgets: Mapping[str, Budget], names: list[str]) -> Faults:
    """`names` has every series of the plant, and an outage for every converter."""
    owners: dict[str, str] = {}
    for title, budget in budgets.items():
        if budget.total is None and budget.per_step is None:
            yield (title,), "It has neither `total` nor `per_step`. Give one, or both."
        for place, pattern in enumerate(budget.series):
            if not any(_matches(pattern, name) for name in names):
                hint = did_you_mean(pattern, names) or (f" It has {quote_all(names)}." if names else "")
                yield (title, "series", place), f"{quote(pattern)} matches no series of the plant.{hint}"
        held = list(filter(budget.holds, names))
        if shared := [name for name in held if owners.setdefault(name, title) != title]:
            cause = f"{quote(shared[0])} is also in the budget {quote(owners[shared[0]])}."
            yield (title, "series"), f"{cause} A series has one budget: narrow one of the patterns."
        prices = [name for name in held if name.startswith(PRICES)]
        if prices and (others := [name for name in held if not name.startswith(PRICES)]):
            cause = f"It mixes a price, {quote(prices[0])}, with {quote(others[0])}."
            yield (title, "series"), f"{cause} Give the prices a budget of their own."
