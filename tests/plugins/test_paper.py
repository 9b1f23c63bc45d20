"""The outcomes in Keshavan and Oh's tables, at n = 1000 and rank 10."""

import pytest
from support import error_of, instance


def paper(eps, **options):
    return instance(1000, 1000, 10, eps / 1000, seed=7, **options)


@pytest.mark.parametrize(
    ("name", "eps", "kappa", "bound"),
    [
        ("optspace", 120, None, 1e-4),
        ("inc_optspace", 120, None, 1e-4),
        ("svt", 120, None, 1e-4),
        ("fpca", 120, None, 1e-4),
        pytest.param("admira", 120, None, 1e-3, marks=pytest.mark.slow),
        ("optspace", 50, None, 1e-4),
        ("inc_optspace", 120, 5, 1e-4),
    ],
)
def test_exact_recovery(name, eps, kappa, bound):
    assert error_of(name, paper(eps, kappa=kappa), 10) < bound


@pytest.mark.parametrize(
    ("name", "ratio", "published", "within"),
    [
        ("optspace", 0.01, 4.47e-3, 0.05),
        ("optspace", 0.1, 4.50e-2, 0.05),
        ("optspace", 1, 0.486, 0.05),
        ("svt", 0.1, 7.2e-2, 0.1),
        ("admira", 0.1, 0.118, 0.1),
    ],
)
def test_noisy_errors(name, ratio, published, within):
    assert error_of(name, paper(120, noise=ratio), 10) == pytest.approx(published, rel=within)


def test_the_papers_own_step_stalls_on_an_ill_conditioned_matrix():
    assert error_of("optspace", paper(120, kappa=5), 10, step=1e-3) == pytest.approx(0.108, rel=0.1)


@pytest.mark.parametrize("rank", [3, None])
@pytest.mark.parametrize("noise", [0, 0.1])
@pytest.mark.parametrize(
    "name", ["optspace", "inc_optspace", "svt", "fpca", "admira", "projection"]
)
def test_with_and_without_noise_and_rank(name, noise, rank):
    bound = 0.35 if name == "projection" else 0.12 if noise else 1e-4
    assert (
        error_of(
            name,
            instance(150, 120, 3, 0.5, noise),
            rank,
            **({"max_iter": 300} if noise and name == "fpca" else {}),
        )
        < bound
    )
