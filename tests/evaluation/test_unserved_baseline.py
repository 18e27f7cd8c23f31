import pytest

import armeo
from armeo.cli import main
from tests.cases import site


@pytest.mark.parametrize("method", ["deterministic", "stochastic", "by_layout"])
def test_a_baseline_that_cannot_serve_even_the_forecast_gets_its_samples(tmp_path, method):
    plant = site(
        """
        inputs: {gas: {price: 1}}
        converters: {boiler: {input: gas, outputs: {heat: 1}, max: 8, startup_cost: 7}}
        storages:
          tank: {carrier: heat, energy: {max: 1, initial: 1, final: {min: 0}},
                 charge: {max: 1}, discharge: {max: 1}}
        outputs: {heat: {load: 10, shed_cost: 100, must_serve: true}}
        """,
        steps=2,
    )
    armeo.solve(plant, method=method).save(tmp_path / "run")

    assert main(["evaluate", str(tmp_path / "run"), "--samples", "3"]) == 0
    result = armeo.load_result(tmp_path / "run")
    for samples in (result.samples, result.deterministic_samples):
        # Of 20, the boiler gives 16 and the tank 1.
        assert samples["shed"].tolist() == pytest.approx([3] * len(samples))
        assert samples["cost"].tolist() == pytest.approx([7 + 16 + 300] * len(samples))
    assert main(["verify", str(tmp_path / "run"), "--full"]) == 0
