import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from repairq import (
    FleetEstimate,
    MachineRepair,
    RateEstimate,
    TooLargeError,
    read_outages,
)
from repairq.book import data_path


def fleet(failures=12, uptime=1200.0, repairs=8, busy=80.0, **sizes):
    return FleetEstimate(
        **{"machines": 6, "repairers": 2, **sizes},
        failure_rate=RateEstimate(events=failures, exposure=uptime),
        repair_rate=RateEstimate(events=repairs, exposure=busy),
    )


def test_censored_fans_match_scipys_numerical_fit():
    fans = pd.read_csv(data_path("samples/genfan.csv"))
    rate = RateEstimate.from_sample(fans.hours, fans.status == 0)
    data = stats.CensoredData.right_censored(fans.hours, fans.status == 0)
    assert (rate.events, rate.exposure) == (12, 344_440)
    scale = stats.expon.fit(data, floc=0)[1]
    assert rate.maximum_likelihood == pytest.approx(1 / scale, rel=1e-6)


def test_posterior_is_prior_times_likelihood():
    rate = RateEstimate.from_sample([1, 2, 4], [False, False, True], prior=(2, 3))

    def density(x):
        law = stats.expon(scale=1 / x)
        return stats.gamma.pdf(x, 2, scale=1 / 3) * law.pdf([1, 2]).prod() * law.sf(4)

    def mass(low, high, power=0):
        return integrate.fixed_quad(
            np.vectorize(lambda x: x**power * density(x)), low, high, n=40
        )[0]

    low, high = rate.interval(0.8)
    assert rate.mean == pytest.approx(mass(0, 5, 1) / mass(0, 5))
    assert mass(0, low) / mass(0, 5) == pytest.approx(0.1)
    assert mass(high, 5) / mass(0, 5) == pytest.approx(0.1)
    assert rate.posterior.pdf(0.3) == pytest.approx(density(0.3) / mass(0, 5))


def test_a_mask_on_either_array_leaves_the_entry_out():
    times = np.ma.array([1, 2, 4, 8], mask=[0, 1, 0, 0])
    censored = np.ma.array([False, False, False, True], mask=[0, 0, 1, 0])
    rate = RateEstimate.from_sample(times, censored)
    assert (rate.events, rate.exposure) == (1, 9)


def test_the_confidence_interval_inverts_the_poisson_tails():
    low, high = RateEstimate(events=3, exposure=7, prior=(9, 2)).confidence_interval(
        0.9
    )
    assert stats.poisson.sf(2, 7 * low) == pytest.approx(0.05)
    assert stats.poisson.cdf(3, 7 * high) == pytest.approx(0.05)
    faultless = RateEstimate(events=0, exposure=100, prior=(1, 0))
    assert faultless.confidence_interval(0.9) == pytest.approx((0, np.log(20) / 100))


@pytest.mark.parametrize("expected", [1, 3, 5, 12, 40, 65])
def test_the_confidence_interval_keeps_its_promise_under_censoring(expected):
    rate = -np.log(1 - expected / 70)
    lives = np.random.default_rng(expected).exponential(1 / rate, (1000, 70))
    estimates = (
        RateEstimate.from_sample(np.minimum(x, 1), x > 1, prior=(1, 0)) for x in lives
    )
    ends = np.array([estimate.confidence_interval(0.9) for estimate in estimates])
    for missed in (rate < ends[:, 0], rate > ends[:, 1]):
        assert missed.sum() <= stats.binom.ppf(0.999, 1000, 0.05)


def test_no_failures_need_a_prior():
    with pytest.raises(ValueError, match=r"prior=\(0.5, 0\)"):
        RateEstimate.from_sample([5.0], [True])
    rate = RateEstimate(events=0, exposure=100, prior=(1, 0))
    assert rate.interval(0.9)[1] == pytest.approx(np.log(20) / 100)


@pytest.mark.parametrize(
    ("times", "censored", "message"),
    [
        ([], None, "one or more"),
        (["a"], None, "one or more"),
        ([1, -2], None, "-2"),
        ([1, np.nan], None, "nan"),
        ([0, 0], None, "all be 0"),
        ([1, 2], [1, 0], "True or False"),
        ([1, 2], [True], "each of the 2"),
        (np.array([1, 2], "timedelta64[ns]"), None, "one or more numbers"),
        (np.ma.masked_all(2), None, "all be masked"),
    ],
)
def test_bad_samples_are_named(times, censored, message):
    with pytest.raises(ValueError, match=message):
        RateEstimate.from_sample(times, censored)


@given(st.floats(-9, 9))
def test_posterior_does_not_depend_on_the_time_unit(power):
    unit = 10**power
    plain = fleet().solve(draws=50, rng=1)
    scaled = fleet(uptime=1200 * unit, busy=80 * unit).solve(draws=50, rng=1)
    assert scaled.availability.low == pytest.approx(plain.availability.low, rel=1e-10)
    assert scaled.mean_wait.mean / unit == pytest.approx(
        plain.mean_wait.mean, rel=1e-10
    )


def test_one_machine_has_a_beta_posterior():
    # With equal exposures, nu / (sigma + nu) is a ratio of gammas of one scale.
    posterior = fleet(uptime=80.0, machines=1).solve(draws=200_000, rng=1)
    law, found = stats.beta(8, 12), posterior.availability
    expected = [law.mean(), *law.interval(0.95)]
    assert [found.mean, found.low, found.high] == pytest.approx(expected, abs=2e-3)
    assert posterior.pmf(0).mean == pytest.approx(found.mean)
    assert posterior.mean_downtime.mean == pytest.approx(80 / 7, rel=4e-3)


def test_posterior_has_every_measure_and_its_draws():
    estimate = fleet(spares=2)
    posterior = pickle.loads(pickle.dumps(estimate.solve(draws=20, rng=1)))
    rates = {n: posterior.draws(n)[7] for n in ("failure_rate", "repair_rate")}
    direct = MachineRepair(machines=6, repairers=2, spares=2, **rates).solve().to_dict()
    assert {n: posterior.draws(n)[7] for n in posterior.to_dict()} == pytest.approx(
        direct
    )
    assert posterior.pmf(range(9)).mean.sum() == pytest.approx(1)
    assert posterior.sf(2).high == pytest.approx(posterior.prob_shortage.high)
    assert posterior.cdf(2).mean == pytest.approx(1 - posterior.prob_shortage.mean)
    assert posterior.ppf(1).low == 8
    assert fleet(repairers=None).solve(draws=20, rng=1).mean_wait.high == 0


def test_intervals_cover_the_truth_as_often_as_they_claim():
    rng, truth = np.random.default_rng(1), fleet().plug_in().solve().availability
    hits = [
        truth
        in fleet(5, rng.gamma(5, 100), 4, rng.gamma(4, 10))
        .solve(draws=300, confidence=0.8, rng=rng)
        .availability
        for _ in range(400)
    ]
    assert stats.binomtest(sum(hits), 400, 0.8).pvalue > 0.01


def test_a_log_gives_counts_and_exposures():
    rows = {"machine": list("abc"), "failed": [0, 1, 8], "restored": [4, 3, None]}
    log = read_outages(pd.DataFrame(rows), machines=5, end=10)
    estimate = FleetEstimate.from_log(log, repairers=1)
    assert estimate.failure_rate == RateEstimate(events=3, exposure=42)
    assert estimate.repair_rate == RateEstimate(events=2, exposure=6)
    assert FleetEstimate.from_log(log).repair_rate.exposure == 8


@pytest.mark.parametrize("repairers", [1, 2, None])
def test_one_repair_gives_intervals_but_no_mean_downtime(repairers):
    posterior = FleetEstimate(
        machines=2,
        repairers=repairers,
        failure_rate=RateEstimate(events=50, exposure=1e9),
        repair_rate=RateEstimate(events=1, exposure=10),
    ).solve(draws=100_000, confidence=0.8, rng=1)
    downtime = posterior.mean_downtime
    # Hardly anyone waits, and 10 times the repair rate is exponential with mean 1.
    expected = -10 / np.log([0.1, 0.9])
    assert (downtime.low, downtime.high) == pytest.approx(expected, rel=0.03)
    assert downtime.mean == np.inf
    assert posterior.mean_wait.mean == (np.inf if repairers == 1 else 0)


def test_refusals():
    with pytest.raises(ValueError, match="rng must be a seed"):
        fleet().solve(rng=-1)
    with pytest.raises(TooLargeError):
        fleet().solve(draws=10**9)
    with pytest.raises(ValueError, match="failure_rate must be a RateEstimate"):
        FleetEstimate(machines=2, failure_rate=0.1, repair_rate=1)
    with pytest.raises(ValueError, match="prior"):
        RateEstimate(events=1, exposure=1, prior=(1, -1))
