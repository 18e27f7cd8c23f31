"""What starting units during the day costs in time and, with --full, what it saves on a season."""

from argparse import Namespace
from datetime import date
from pathlib import Path

import armeo
from benchmarks.jobs import run_job
from benchmarks.parts import say, sized
from benchmarks.plants import ROOT, SHARED_CASES, absent
from benchmarks.records import Record, Row, Target

PLANT, FIRST_DAY, SEASON_DAYS, RELIABILITY = SHARED_CASES / "steel_year.yaml", date(2018, 9, 1), 91, 0.9
# The engines' notice_hours. A day's notice is the same as leaving the key out.
NOTICES = {"a day": None, "3 hours": 3, "1 hour": 1, "none": 0}
MOST_COST = {"3 hours": 1.01, "1 hour": 0.93, "none": 0.82}
# Not the scratch folder, so that a season that was interrupted resumes.
SEASONS = ROOT / "benchmarks" / "results" / "notice"


def run(options: Namespace, scratch: Path) -> Record:
    if skipped := absent("the backtests with notice"):
        return Record([], [], skipped)
    rows: list[Row] = []
    for notice in NOTICES:
        seconds, peak = run_job(
            "backtest_days", PLANT, FIRST_DAY, days := sized(options, 1, 4), _options(notice)
        )
        say(f"  notice {notice}: {seconds:.1f} s")
        rows.append({"notice": notice, "seconds a day": seconds / days, "peak (MB)": peak})
    slowest = max(row["seconds a day"] for row in rows[1:]) / rows[0]["seconds a day"]
    targets = [
        Target("a backtest day with notice, beside one without", slowest, "×", at_most=4),
        Target("peak memory with notice", max(row["peak (MB)"] for row in rows), " MB", at_most=500),
    ]
    if options.full:
        rows = [row | season(row["notice"]) for row in rows]
        targets += _season_targets({row["notice"]: row for row in rows})
    return Record(targets, rows)


def season(notice: str) -> Row:
    days = armeo.backtest(
        PLANT, FIRST_DAY, SEASON_DAYS, **_options(notice), out=SEASONS / notice, progress=say
    )
    scored = days[days["cost"].notna()]
    return {
        "days scored": len(scored),
        "EUR a day": float(scored["cost"].mean()),
        "days that shed (%)": 100 * float((scored["shed"] > 0).mean()),
        "promise kept (%)": 100 * float(scored["kept"].mean()),
    }


def _season_targets(rows: dict[str, Row]) -> list[Target]:
    shares = {notice: row["EUR a day"] / rows["a day"]["EUR a day"] for notice, row in rows.items()}
    kept = min(row["promise kept (%)"] for row in rows.values())
    return [
        *(
            Target(f"cost with notice {notice}, beside a day's", shares[notice], "×", at_most=most)
            for notice, most in MOST_COST.items()
        ),
        Target("promises kept, at any notice", kept, " %", at_least=85),
    ]


def _options(notice: str) -> dict:
    keys = {f"layouts.works.converters.engine_{number}.notice_hours": NOTICES[notice] for number in (1, 2)}
    return {"reliability": RELIABILITY, "set": {} if NOTICES[notice] is None else keys}
