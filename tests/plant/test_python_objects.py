import numpy as np
import pandas as pd
import pytest

from armeo import InputError, load_plant
from tests.plant.typing_in import PLANT, edited

TIME = {"steps": 2, "start": "2025-07-01 02:00", "timezone": "Europe/Berlin"}
HOURS = pd.date_range("2025-07-01", periods=6, freq="h")


def plant(load, time=TIME):
    layout = {
        "inputs": {"gas": {"price": 1}},
        "converters": {"boiler": {"input": "gas", "outputs": {"heat": 1}, "max": 99}},
        "outputs": {"heat": {"load": load, "shed_cost": 9}},
    }
    return {"format": 1, "time": time, "layouts": {"site": layout}}


def load_of(source, **options):
    return load_plant(source, **options).layouts["site"].outputs["heat"].load


@pytest.mark.parametrize(
    ("series", "expected"),
    [
        (np.array([7, 8]), (7, 8)),
        (pd.Series([7, 8], index=[40, 41]), (7, 8)),
        (pd.Series(range(6), HOURS), (2, 3)),
        (pd.Series(range(6), HOURS, dtype="Float32", name=0), (2, 3)),
        (pd.Series(range(6), HOURS)[::-1], (2, 3)),
        (pd.Series(range(6), HOURS).iloc[[3, 0, 2, 5, 1, 4]], (2, 3)),
        (pd.Series(range(6), HOURS.to_period()), (2, 3)),
        (pd.Series(range(6), HOURS.astype(str)), (2, 3)),
        (pd.Series(range(6), HOURS.tz_localize("UTC")), (0, 1)),
        (pd.Series(range(4), pd.date_range("2025-07-01 02:00", periods=4, freq="30min")), (0.5, 2.5)),
        ({"file": pd.Series(range(6), HOURS), "stamps": "end", "scale": 10}, (30, 40)),
    ],
)
def test_a_series_is_aligned_by_its_times_and_else_taken_in_order(series, expected):
    assert load_of(plant(series)) == expected


@pytest.mark.parametrize(
    ("series", "words"),
    [
        (pd.Series([1, 2], HOURS[:2]), "no reading for the time from 2025-07-01 02:00"),
        (pd.Series([0, 1, 2, None, 4, 5], HOURS), "line 4"),
        (pd.Series([1, None]), "Step 2: NaN"),
        (pd.DataFrame({"heat": [1, 2]}), "one of its columns"),
    ],
)
def test_a_series_that_does_not_cover_the_steps_is_refused(series, words):
    with pytest.raises(InputError, match=r"outputs\.heat\.load") as caught:
        load_plant(plant(series))
    assert words in str(caught.value)


def test_data_may_be_a_frame_with_times_in_its_index_or_a_column_or_nowhere():
    frame = pd.DataFrame({"heat": range(6)}, HOURS)
    assert load_of(plant("heat"), data=frame) == (2, 3)
    assert load_of({**plant("heat"), "data": frame.reset_index()}) == (2, 3)
    assert load_of(plant("heat"), data=pd.DataFrame({"heat": [4, 5]})) == (4, 5)


def test_data_replaces_the_table_that_a_file_names(tmp_path):
    path = tmp_path / "plant.yaml"
    path.write_text(edited("load: 6", "load: heat", text=PLANT + "data: lost.csv\n"))
    frame = pd.DataFrame({"heat": [4, 5]})
    assert load_plant(path=path, data=frame).layouts["site"].outputs["heat"].load == (4, 5)


def test_what_is_no_plant_is_refused():
    with pytest.raises(InputError, match="YAML mapping"):
        load_plant([1, 2])
