"""The key `measured`: the plant's own logs, read for a day."""

from datetime import date

import numpy as np
import pytest

from armeo import InputError
from armeo.cli import main
from armeo.plant.source import PlantSource

PLANT = """
format: 1
time: {start: 2025-01-01 00:00, steps: 4, step_hours: 6, timezone: Europe/Berlin}
layouts:
  site:
    inputs: {gas: {price: 1}}
    converters: {boiler: {input: gas, outputs: {heat: 1}, max: 9}}
    storages: {tank: {carrier: heat, energy: {max: 40, initial: 5}, charge: {max: 2}, discharge: {max: 2}}}
    outputs: {heat: {load: 1, shed_cost: 9}}
measured:
  "%s": {file: log.csv, column: x, %s}
"""
DAY, HOUR, NAN = date(2025, 1, 2), 3600, np.nan


def source(tmp_path, name, rows, keys=""):
    (tmp_path / "log.csv").write_text("time,x\n" + "".join(f"2025-01-{row}\n" for row in rows))
    (tmp_path / "plant.yaml").write_text(PLANT % (name, keys))
    return PlantSource(tmp_path / "plant.yaml")


def assert_reads(plant, expected, hours=np.inf):
    [name] = plant.measured
    np.testing.assert_allclose(plant.read_measured(name, DAY, hours * HOUR), expected)


def test_a_flow_is_each_steps_mean_once_the_step_has_ended(tmp_path):
    rows = [f"02 {hour:02}:00,{hour}" for hour in range(0, 24, 3) if hour != 15]
    plant = source(tmp_path, "output:site:boiler:heat", rows, "scale: 2")

    assert_reads(plant, [3, 15, NAN, 39])
    assert_reads(plant, [3, NAN, NAN, NAN], hours=11)
    assert_reads(plant, [NAN] * 4, hours=-30)


def test_a_level_is_the_one_logged_at_the_steps_start(tmp_path):
    rows = ["01 23:50,7", "02 02:00,8", "02 12:00,50%", "02 17:30,3", "02 18:01,4"]

    assert_reads(plant := source(tmp_path, "level:site:tank", rows), [7, NAN, 20, 3])
    assert_reads(plant, [7, NAN, 20, NAN], hours=17.9)
    assert_reads(source(tmp_path, "level:site:tank", rows, "between: hold"), [7, 8, 20, 3])


def test_a_trip_holds_until_the_next_row(tmp_path):
    plant = source(tmp_path, "available:site:boiler", ["02 07:20,0", "02 12:10,0.5", "02 18:00,1"])

    assert_reads(plant, [NAN, 0, 0, 1])
    assert_reads(plant, [NAN, 0, NAN, NAN], hours=7.5)
    assert_reads(plant, [NAN] * 4, hours=7)
    assert_reads(source(tmp_path, "available:site:boiler", ["01 07:20,0"]), [0] * 4)


def test_a_wrong_name_is_refused(tmp_path):
    with pytest.raises(InputError, match='Did you mean "level:site:tank"'):
        source(tmp_path, "levl:site:tank", [])


def test_check_reads_the_logs_and_a_plan_does_not(tmp_path, capsys):
    plant = source(tmp_path, "level:site:tank", [])
    (tmp_path / "log.csv").unlink()

    assert plant.on(DAY).time.steps == 4
    assert main(["check", str(tmp_path / "plant.yaml")]) == 2
    assert "measured.level:site:tank" in capsys.readouterr().err.replace('"', "")


def test_a_log_with_no_event_yet_is_no_fault(tmp_path):
    assert_reads(source(tmp_path, "available:site:boiler", []), [NAN] * 4)
    assert_reads(source(tmp_path, "level:site:tank", []), [NAN] * 4)
