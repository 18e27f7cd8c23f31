"""Named budgets for the forecasts, added to a drawn plant."""

from tests.oracle.mapping import uncertain_series

BUDGET_THEMES = tuple(f"budget_with_{what}" for what in ("prices", "loads", "final", "constraint", "total"))
_LIMITS = (
    *({"total": size} for size in (0, 0.6, 1, 1.5)),
    *({"per_step": size} for size in (0.5, 1)),
    {"total": 1.2, "per_step": 0.7},
    {"total": 1.5, "per_step": 1},
)


def add_budgets(draw, plant, what):
    """The prices and the other series each go to budgets of their own, or by chance stay in Ψ."""
    budgets = {}
    for key, (holder, _) in uncertain_series(plant).items():
        group = "prices" if key[0] in ("price", "sell") else "loads"
        may_move = holder.get("uncertainty", 1) or "low" in holder or "high" in holder
        if may_move and (group == what or not budgets or draw.chance(0.6)):
            budget = budgets.setdefault(f"{group}_{draw.pick(1, 1, 2)}", {"series": []} | draw.pick(*_LIMITS))
            budget["series"].append(":".join(key))
    plant["budgets"] = budgets
