"""What all models have in common, tried on the example in each one's docstring."""

import doctest
import math
import pickle
import sys
from dataclasses import FrozenInstanceError, fields, replace

import numpy as np
import pytest

import repairq

NAMES = [name for name, home in repairq._HOME.items() if home.startswith("models.")]


@pytest.fixture(params=NAMES)
def model(request):
    kind = getattr(repairq, request.param)
    names = dict(vars(sys.modules[kind.__module__]))
    for example in doctest.DocTestParser().get_examples(kind.__doc__):
        exec(example.source, names)
        if built := [value for value in names.values() if isinstance(value, kind)]:
            return built[0]
    pytest.fail("the docstring needs an example that gives the model a name")


def test_it_is_frozen(model):
    with pytest.raises(FrozenInstanceError):
        setattr(model, fields(model)[0].name, 1)


@pytest.mark.parametrize("bad", [-1, math.nan, "many"])
def test_a_bad_argument_is_refused_by_name(model, bad):
    for name in (item.name for item in fields(model) if item.init):
        with pytest.raises(ValueError, match=name):
            replace(model, **{name: bad})


def test_it_can_be_sent_to_a_worker_and_its_solution_back(model):
    solution = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(model)).solve()))
    np.testing.assert_equal(solution.to_dict(), model.solve().to_dict())


def test_its_twin_estimates_measures_that_its_solution_has(model):
    estimates = repairq.simulate(model, horizon=200, replications=2, rng=1).to_dict()
    assert estimates and estimates.keys() <= set(dir(model.solve()))


def test_simulate_names_the_models_when_given_something_else():
    with pytest.raises(ValueError, match=f"one of {', '.join(NAMES)}, got 3"):
        repairq.simulate(3, horizon=1)
