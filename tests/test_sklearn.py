import numpy as np
import pandas as pd
import pytest
from sklearn.utils.estimator_checks import check_estimator
from support import gap, instance

from mcbench.sklearn import LowRankImputer

PROBLEM = instance(150, 20, 2, 0.7)
HOLES, TRUTH = PROBLEM.observed.to_dense(np.nan), PROBLEM.truth.to_dense()


@pytest.mark.slow
@pytest.mark.parametrize("imputer", [LowRankImputer(), LowRankImputer("optspace", 1)], ids=str)
def test_scikit_learns_checks(imputer):
    check_estimator(imputer)


@pytest.mark.parametrize("algo", [None, "optspace", "soft_impute"])
def test_new_rows_are_filled(algo):
    found = LowRankImputer(algo, 2).fit(HOLES[:100]).transform(HOLES[100:])
    seen = ~np.isnan(HOLES[100:])
    assert gap(found, TRUTH[100:]) < 1e-2 and (found[seen] == HOLES[100:][seen]).all()


def test_labels_and_nullable_holes():
    table = pd.DataFrame(HOLES, index=np.arange(150)[::-1]).add_prefix("c").astype("Float64")
    table["c0"] = (table.c0 * 1000).round().astype("Int64")
    found = LowRankImputer("als", 2).fit_transform(table)
    assert found.index.equals(table.index) and found.columns.equals(table.columns)
    assert gap(found.c0.to_numpy() / 1000, TRUTH[:, 0]) < 1e-2
