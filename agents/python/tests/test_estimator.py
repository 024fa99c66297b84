import json
import math

import pytest
from support import REPOSITORY

from tickhall import Estimator, Fundamental

VECTORS = json.loads((REPOSITORY / "tests/data/vectors.json").read_text())


def close_to(value):
    return pytest.approx(value, rel=1e-9, abs=0)


@pytest.mark.parametrize("case", VECTORS["estimator"])
def test_discrete_vectors(case):
    law = {key: case[key] for key in ("mean", "kappa", "shock_variance")}
    estimator = Estimator(Fundamental(kind="discrete", **law), case["observation_variance"])
    for arrival in case["arrivals"]:
        estimator.observe(arrival["time"], arrival["observation"])
        assert estimator.estimate == close_to(arrival["estimate"])
        assert estimator.variance == close_to(arrival["variance"])
        assert estimator.forecast(case["steps"]) == close_to(arrival["final_estimate"])


@pytest.mark.parametrize("case", VECTORS["ou"])
def test_ou_vectors(case):
    law = Fundamental(kind="ou", mean=0, gamma=case["gamma"], sigma=case["sigma"])
    estimator = Estimator(law, 0)
    estimator.observe(0, 1)
    assert estimator.forecast(case["steps"]) == close_to(case["share_kept"])
    assert estimator.forecast_variance(case["steps"]) == close_to(case["variance"])


def test_megashocks_add_their_second_moment():
    jumps = {"megashock_rate": 0.5, "megashock_mean": 3, "megashock_variance": 1}
    estimator = Estimator(Fundamental(kind="megashock", mean=9, gamma=0.1, sigma=2, **jumps), 1)
    assert estimator.forecast_variance(7) == close_to((4 + 5) * (1 - math.exp(-1.4)) / 0.2)


def test_no_time_passing_is_fine_even_with_full_reversion_but_going_back_is_not():
    estimator = Estimator(Fundamental(kind="discrete", mean=10, kappa=1, shock_variance=1), 1)
    estimator.observe(5, 12)
    assert (estimator.forecast(5), estimator.forecast_variance(5)) == (11, 0.5)
    with pytest.raises(ValueError, match="before the latest observation"):
        estimator.forecast(4)
