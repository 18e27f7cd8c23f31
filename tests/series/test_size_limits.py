import tracemalloc
import zipfile

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from armeo.core import limits
from tests.series.reading import read, refusal


@pytest.mark.slow
def test_a_year_of_one_minute_readings(save):
    minutes = np.arange("2023-01-01", "2024-01-01", dtype="datetime64[m]").astype(str)
    file = save("time,load\n" + "".join(f"{stamp},{row // 1440}\n" for row, stamp in enumerate(minutes)))

    assert read(file, 365, "2023-01-01", step_hours=24) == pytest.approx(list(range(365)))


def too_large(path):
    with path.open("wb") as file:
        file.truncate(limits.MAX_DATA_BYTES + 1)


def too_many_rows(path):
    path.write_text("load\n" + "1\n" * limits.MAX_ROWS)


def too_many_columns(path):
    path.write_text("load" + ",x" * limits.MAX_COLUMNS + "\n" + "1," * limits.MAX_COLUMNS + "1\n")


def too_long_a_line(path):
    path.write_text("load\n" + "1," * limits.MAX_LINE_BYTES)


def too_many_parquet_rows(path):
    pq.write_table(pa.table({"load": np.zeros(limits.MAX_ROWS + 1, dtype=np.int8)}), path)


def too_large_unpacked(path):
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/sharedStrings.xml", "w") as part,
    ):
        for _ in range(limits.MAX_WORKBOOK_PART_BYTES // 10**6 + 1):
            part.write(b" " * 10**6)


@pytest.mark.parametrize(
    "write",
    [too_large, too_many_rows, too_many_columns, too_long_a_line, too_many_parquet_rows, too_large_unpacked],
)
def test_past_a_limit_little_memory_is_used(tmp_path, write):
    write(tmp_path / "meter")
    refusal(tmp_path / "meter", 1)  # Imports are not what is measured.

    tracemalloc.start()
    message = refusal(tmp_path / "meter", 1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()

    assert "passes the limit" in message
    assert peak < 10_000_000
