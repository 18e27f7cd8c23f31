"""One out-of-sample day with binary storage modes, beside both peers."""

import importlib
from argparse import Namespace
from pathlib import Path

import armeo
from armeo.analysis.evaluate.run import cost_samples, sample_days
from benchmarks.agreement import require_close
from benchmarks.measure import timed
from benchmarks.parts import HIGHLIGHT, say
from benchmarks.peers import PEERS
from benchmarks.plants import REFERENCE_PLANT, commitment_from_table, day_from_table
from benchmarks.records import Record, Target
from benchmarks.threads import use_one_thread
from benchmarks.tolerances import SAMPLE_GAP

DRAWS = "box", "budget", "correlated"
SEED = 0
# Days of each kind of draws. The peers take the first of ARMEO's.
DAYS = {"ARMEO": 500, "oemof.solph": 10, "PyPSA": 2}
QUICK_DAYS = {"ARMEO": 20, "oemof.solph": 1, "PyPSA": 1}


def run(options: Namespace, _scratch: Path) -> Record:
    use_one_thread()
    counts = QUICK_DAYS if options.quick else DAYS
    result = armeo.solve(REFERENCE_PLANT, *HIGHLIGHT)
    plant, commitment = result.plant, commitment_from_table(result.commitment)
    peers = {name: importlib.import_module(module) for name, module in PEERS.items()}
    # One untimed day each pays for lazy imports.
    cost_samples(result, DRAWS[0], "foresight", 1, SEED + 1)
    for peer in peers.values():
        peer.solve(plant, SAMPLE_GAP, commitment=commitment)

    seconds = dict.fromkeys(counts, 0.0)
    for draws in DRAWS:
        say(f"  {draws} draws")
        table, spent = timed(cost_samples, result, draws, "foresight", counts["ARMEO"], SEED)
        seconds["ARMEO"] += spent
        days = list(zip(sample_days(result, draws, counts["ARMEO"], SEED), table["cost"], strict=True))
        for name, peer in peers.items():
            for day, ours in days[: counts[name]]:
                (theirs, _), spent = timed(
                    peer.solve, plant, SAMPLE_GAP, day_from_table(plant, day), commitment
                )
                require_close(f"A day of {draws} draws, in ARMEO and {name}", ours, theirs, SAMPLE_GAP)
                seconds[name] += spent

    per_day = {name: 1000 * seconds[name] / (len(DRAWS) * counts[name]) for name in counts}
    rows = [{"tool": name, "days": len(DRAWS) * counts[name], "ms a day": per_day[name]} for name in counts]
    ratio = min(per_day[name] for name in peers) / per_day["ARMEO"]
    return Record([Target("a sampled day beside the faster peer", ratio, "×", at_least=50)], rows)
