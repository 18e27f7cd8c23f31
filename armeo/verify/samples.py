"""Cost a result's sampled days again, and compare them row by row."""

import numpy as np
import pandas as pd

from armeo.core.errors import InputError
from armeo.core.options import Progress, check_recourses, check_sampling
from armeo.engine.ccg.master import Master
from armeo.engine.lp.clock import Clock
from armeo.engine.lp.sparse import Mask
from armeo.evaluation.cache import code_version
from armeo.evaluation.costing import SAMPLE_GAP
from armeo.evaluation.samples import OWN, Evaluation
from armeo.result.data import Result
from armeo.verify.rules import Faults, Unchecked

_KEYS = ["draws", "recourse", "sample"]
_FEWEST_TO_RECOGNISE = 8  # days. The costs of that many unrelated days almost never correlate this closely:
_SAME_DAYS = 0.999


def check_samples(result: Result, name: str, noise: float, progress: Progress | None = None) -> Faults:
    """`name` is that of either table of samples."""
    stored: pd.DataFrame = getattr(result, name)
    # The first version kept no record of how its samples were made, and no count of scenarios either.
    is_unrecorded = not stored.attrs and "scenarios" not in result.summary
    if stored.empty or ((stored["draws"] == OWN).any() and result.own_days is None):
        yield "it is empty, or own_days.parquet is missing"
        return
    made = {"seed": 0, "samples": stored["sample"].max(), "code": code_version(), **stored.attrs}
    try:
        samples, seed = check_sampling(made["samples"], made["seed"])
        recourses = check_recourses(list(made.get("recourses", stored["recourse"].unique())))
    except InputError as error:  # the file is damaged: these are not the user's options
        raise ValueError(error) from error
    own_days = result.own_days if (stored["draws"] == OWN).any() else None
    evaluation = Evaluation(result, samples, seed, progress=progress, recourses=recourses, own_days=own_days)
    again = evaluation.of_result() if name == "samples" else evaluation.of_deterministic()
    stored, again = (table.sort_values(_KEYS, ignore_index=True) for table in (stored, again))
    if not stored[_KEYS].equals(again[_KEYS]):
        yield f"its {len(stored):,} rows are not the {len(again):,} that evaluate writes"
        return
    is_same_code = not is_unrecorded and made["code"] == code_version()
    energy = evaluation.policy.compiled.scales.power * result.plant.time.step_hours
    wrong = _differs(stored, again, noise, energy if is_same_code else np.inf)
    if wrong.any() and is_unrecorded and not _are_the_same_days(stored, again, evaluation):
        raise Unchecked("its version stored no seed, and the default one gives other days")
    # Another version may choose another of two equally cheap deterministic commitments, or react otherwise.
    may_differ = ((name != "samples") | (stored["recourse"] == "react").to_numpy()) & (not is_same_code)
    if (wrong & may_differ).any():
        may_differ &= ~_below_any_commitment(stored, wrong & may_differ, evaluation, noise)
    for (draws, recourse), rows in stored[wrong & ~may_differ].groupby(_KEYS[:2]):
        first, found = rows.iloc[0], again.iloc[rows.index[0]]
        yield (
            f"{draws} draws, {recourse}: {len(rows):,} of the days differ. Day {first['sample']} "
            f"{_in_words(found)}, and the table says that it {_in_words(first)}"
        )
    if wrong.any() and may_differ[wrong].all():
        raise Unchecked(f"another version wrote it, and {wrong.sum():,} of its days are now run another way")


def _differs(stored: pd.DataFrame, again: pd.DataFrame, noise: float, energy: float) -> Mask:
    """Two dispatches within the gap may shed a little more or less: a share of `energy`, a typical step's."""
    same = np.isclose(stored["cost"], again["cost"], rtol=2 * SAMPLE_GAP, atol=noise)
    for column in ("shed", "surplus") if energy < np.inf else ():
        same &= np.isclose(stored[column], again[column], rtol=0.05, atol=0.01 * energy, equal_nan=True)
    return ~same | (stored["feasible"] != ((stored["shed"] == 0) & (stored["surplus"] == 0))).to_numpy()


def _are_the_same_days(stored: pd.DataFrame, again: pd.DataFrame, evaluation: Evaluation) -> bool:
    """Whether the costs show the default seed's days, though they may have been changed."""
    if not evaluation.policy.compiled.days.uncertain.any():
        return True
    is_random = (stored["draws"] == "box") & (stored["recourse"] == "foresight")
    costs = np.array([table["cost"][is_random] for table in (stored, again)])
    costs = costs[:, np.isfinite(costs).all(axis=0)]
    if costs.shape[1] and np.isclose(costs[0], costs[1], rtol=1e-6).mean() >= 0.5:
        return True
    is_telling = costs.shape[1] >= _FEWEST_TO_RECOGNISE and np.ptp(costs, axis=1).all()
    return bool(is_telling and np.corrcoef(costs)[0, 1] > _SAME_DAYS)


def _below_any_commitment(stored: pd.DataFrame, rows: Mask, evaluation: Evaluation, noise: float) -> Mask:
    """Of those rows, the ones that cost less than a relaxed commitment chosen for that very day."""
    compiled, below = evaluation.policy.compiled, np.zeros(len(stored), bool)
    # A day that misses a final level has used energy that it did not pay for.
    for draws, group in stored[rows & ((stored["recourse"] != "react") | stored["feasible"])].groupby(
        "draws"
    ):
        for number, day in enumerate(evaluation.days(str(draws), group["sample"].max()), 1):
            if len(chosen := group[group["sample"] == number]):
                master = Master(compiled.every_day, Clock())
                master.add(compiled.days.offsets(day))
                below[chosen.index] = (
                    chosen["cost"] < master.solve_relaxed().bound * compiled.scales.cost - noise
                )
    return below


def _in_words(row: pd.Series) -> str:
    verdict = "feasible" if row["feasible"] else "infeasible"
    return f"costs {row['cost']:,.4f} ({verdict}, shed {row['shed']:.4g}, surplus {row['surplus']:.4g})"
