import pytest

from tests.figures import plants


@pytest.fixture(scope="session")
def works():
    return plants.solved(plants.works(), budget=1, deviation=0.5)


@pytest.fixture(scope="session")
def trader():
    return plants.solved(plants.trader())


@pytest.fixture(scope="session")
def mill():
    return plants.solved(plants.mill(), budget=1)
