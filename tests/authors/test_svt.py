"""SVT's code of 2011: tau = 5 sqrt(mn), steps of 1.2 / p, a tolerance of 1e-5, no noise option.

It ran for 300 iterations, or 1000 on `dense`. The copy is andrewssobral/lrslibrary at 07cb09d.
Our SVD is accurate to 1e-3 or better, and that is what sets the gaps.
"""

import pytest
from authors_curves import gap, ours, theirs


def test_it_follows_to_the_end():
    our_errors, their_errors = ours("svt", "dense"), theirs("svt", "dense")
    assert len(our_errors) == pytest.approx(len(their_errors), abs=1)
    assert gap(our_errors, their_errors) < 5e-3


@pytest.mark.parametrize(("instance", "steps"), [("easy", 300), ("cond10", 60)])
def test_it_follows_where_it_crawls(instance, steps):
    our_errors = ours("svt", instance, steps=steps)
    assert len(our_errors) == steps
    assert gap(our_errors, theirs("svt", instance)) < 5e-3


def test_with_noise_it_follows_and_stops_before_they_overfit():
    our_errors, their_errors = ours("svt", "noisy"), theirs("svt", "noisy")
    assert gap(our_errors, their_errors) < 5e-3
    assert our_errors[-1] < 0.6 * their_errors[-1]


def test_it_diverges_with_them():
    with pytest.warns(UserWarning, match="diverges"):
        our_errors = ours("svt", "thin")
    their_errors = theirs("svt", "thin")
    assert len(our_errors) == len(their_errors)
    assert gap(our_errors[:5], their_errors) < 1e-2
