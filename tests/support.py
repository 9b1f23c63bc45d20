"""Small problems and helpers that many tests use."""

import shutil
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from mcbench import Request, Task
from mcbench.core.driving import Run, answer
from mcbench.core.estimates import as_factors
from mcbench.core.registry import installed
from mcbench.problems.synthetic.matrices import Conditioned, Gaussian
from mcbench.problems.synthetic.noise import GaussianNoise, NoNoise
from mcbench.problems.synthetic.sampling import Bernoulli

ROOT = Path(__file__).parents[1]
MCBENCH = [sys.executable, "-m", "mcbench"]
SMALL = "n=60 rank=2 trials=2 isolate=false"


def instance(m=60, n=50, rank=3, fraction=0.5, noise=0.0, kappa=None, seed=0):
    matrix = Conditioned(kappa) if kappa else Gaussian()
    corruption = GaussianNoise(noise) if noise else NoNoise()
    request = Request((m, n), rank, Bernoulli(), corruption, level=("fraction", fraction))
    return matrix.make_source(request).draw(seed, 0)


def drawn(
    problem="gaussian", sampling="bernoulli", noise="none", *, oversampling, trial=0, **given
):
    """A 300 x 250 instance of rank 4, from the plugins of these names."""
    find = installed().find
    level = ("oversampling", oversampling)
    request = Request(
        (300, 250), 4, find("sampling", sampling)(), find("noise", noise)(), level=level
    )
    return find("problem", problem)(**given).make_source(request).draw(3, trial)


def task_of(problem, rank, seed=0):
    return Task(problem.observed, rank, problem.noise_std, np.random.default_rng(seed))


def solver(name, **settings):
    return installed().find("algo", name)(**settings)


def error_of(name, problem, rank, **settings):
    estimate = as_factors(answer(solver(name, **settings), task_of(problem, rank)))
    return problem.truth.distance(estimate) / problem.truth.norm()


def iterates(name, problem, rank, **settings):
    return [s.estimate.to_dense() for s in Run(solver(name, **settings), task_of(problem, rank))]


def dense(problem):
    """The observed values with zeros for holes, and the mask."""
    values = problem.observed.to_dense(np.nan)
    return np.nan_to_num(values), ~np.isnan(values)


def best_rank(matrix, rank):
    u, s, vt = np.linalg.svd(matrix, full_matrices=False)
    return u[:, :rank] * s[:rank] @ vt[:rank]


def shrunk(matrix, threshold):
    u, s, vt = np.linalg.svd(matrix, full_matrices=False)
    return u * np.maximum(s - threshold, 0) @ vt


def gap(ours, reference):
    return np.linalg.norm(ours - reference) / np.linalg.norm(reference)


@contextmanager
def browser_page(width=1500, height=800):
    from playwright.sync_api import sync_playwright

    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "chrome"])))
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=quiet)
        yield browser.new_page(viewport={"width": width, "height": height})
        browser.close()
