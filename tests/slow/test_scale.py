import pytest

pytestmark = pytest.mark.slow


def test_a_hundred_thousand_rows_fit_in_the_memory_limit(cli, export):
    cli("n=100000 rank=5 eps=100 trials=1 memory_gb=1.5")
    assert export()[0]["reconstruction_rate"] == 1
