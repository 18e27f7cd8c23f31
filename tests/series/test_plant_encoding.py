"""A plant file that is not Unicode may be read with wrong names, so it gets a warning."""

import pytest

import armeo

PLANT = """
format: 1
name: {name}
time: {{steps: 1}}
layouts:
  site:
    inputs:
      heat: {{price: 1}}
    converters:
      pipe: {{input: heat, outputs: {{heat: 1}}, max: 2}}
    outputs:
      heat: {{load: 1, shed_cost: 100}}
"""


@pytest.mark.parametrize(
    ("name", "encoding", "warnings"),
    [
        ("Котельная", "cp1251", 1),
        ("Größe", "cp1252", 1),
        ("Котельная", "utf-8", 0),
        ("Котельная", "utf-16", 0),
        ("works", "ascii", 0),
    ],
)
def test_only_a_file_that_is_not_unicode_gets_a_warning(name, encoding, warnings, tmp_path, caplog):
    (path := tmp_path / "plant.yaml").write_text(PLANT.format(name=name), encoding)

    plant = armeo.load_plant(path)

    assert plant.name == name or encoding == "cp1251"
    assert len(caplog.messages) == warnings
    assert all("Windows-1252" in line and "save it as UTF-8" in line for line in caplog.messages)
