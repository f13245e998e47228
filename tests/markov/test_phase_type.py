"""PhaseType against SciPy's closed forms and against mpmath."""

import pickle

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse, special, stats

from repairq import AccuracyError, PhaseType, TooLargeError

RATES = st.floats(-9, 9).map(lambda power: 10.0**power)


def close(expected, rel=1e-10):
    return pytest.approx(expected, rel=rel, abs=0)


def build(alpha, rates, exits):
    rates = sparse.csr_array(rates)
    return PhaseType(
        alpha, rates - sparse.diags_array(rates.sum(axis=1) + exits), exits
    )


@st.composite
def representations(draw):
    """Phases in a row, so that each can leave, with any other moves on top."""
    order = draw(st.integers(1, 4))
    sometimes = st.just(0.0) | RATES
    rates = np.array([[draw(sometimes) for _ in range(order)] for _ in range(order)])
    np.fill_diagonal(rates, 0)
    rates[range(order - 1), range(1, order)] = [draw(RATES) for _ in range(order - 1)]
    exits = np.array([draw(sometimes) for _ in range(order - 1)] + [draw(RATES)])
    alpha = np.array([draw(RATES)] + [draw(sometimes) for _ in range(order - 1)])
    return alpha / alpha.sum(), rates, exits


def precise(alpha, rates, exits):
    start, T = mpmath.matrix([alpha.tolist()]), mpmath.matrix(rates.tolist())
    for i, rate in enumerate(exits):
        T[i, i] = -mpmath.fsum([rate, *rates[i]])
    return start / sum(start), T, mpmath.matrix(exits.tolist())


@settings(max_examples=30)
@given(representations(), st.sampled_from([1e-12, 1e-3, 0.7, 30.0]))
def test_stiff_laws_match_high_precision(parts, multiple):
    law = build(*parts)
    time = multiple * law.mean()
    with mpmath.workdps(200):
        alpha, T, exits = precise(*parts)
        state = alpha * mpmath.expm(T * time)
        curves = [1 - sum(state), sum(state), (state * exits)[0]]
        moments = [sum(alpha * (-T) ** -k) * mpmath.factorial(k) for k in (1, 2, 3)]
        s = (1 + 2j) / time
        transform = (alpha * (s * mpmath.eye(law.order) - T) ** -1 * exits)[0]
    assert [law.cdf(time), law.sf(time), law.pdf(time)] == close(np.float64(curves))
    assert [law.moment(k) for k in (1, 2, 3)] == close(np.float64(moments), 1e-13)
    assert law.laplace(s) == close(complex(transform))


@settings(max_examples=30)
@given(representations(), RATES)
def test_quantiles_invert_the_curves_in_any_unit_of_time(parts, unit):
    alpha, rates, exits = parts
    law, scaled = build(*parts), build(alpha, rates * unit, exits * unit)
    chances = np.array([1e-40, 1e-7, 0.3, 0.6])
    assert scaled.cdf(law.ppf(chances) / unit) == close(chances, 1e-9)
    assert scaled.sf(law.isf(chances) / unit) == close(chances, 1e-9)


@pytest.mark.parametrize("positive", [0.5, 1e-12, 1e-17, 1e-200])
def test_upper_quantiles_of_a_time_that_is_nearly_always_zero(positive):
    law, shares = PhaseType([positive], [[-2.0]]), np.array([0.9, 0.5, 0.02])
    assert law.isf(positive * shares) == close(-np.log(shares) / 2)
    assert list(law.isf([positive, 2 * positive, 0])) == [0, 0, np.inf]


@pytest.mark.parametrize("phases", [1, 3, 60, 3000])
def test_erlang_is_gamma(phases):
    law, gamma = PhaseType.erlang(phases, 2.0), stats.gamma(phases, scale=0.5)
    chances = np.array([1e-200, 1e-9, 0.3, 0.5])
    times = np.concatenate([gamma.ppf(chances), gamma.isf(chances)])
    assert np.concatenate([law.ppf(chances), law.isf(chances)]) == close(times)
    for curve in ("cdf", "sf", "pdf"):
        assert getattr(law, curve)(times) == close(getattr(gamma, curve)(times), 1e-9)
    for summary in ("mean", "var", "std", "median"):
        assert getattr(law, summary)() == close(getattr(gamma, summary)())
    s = np.array([0, 0.01, 0.01 + 0.3j])
    assert law.laplace(s) == close((2 / (2 + s)) ** phases)
    assert (law.cdf(1e300), law.sf(1e300), law.pdf(1e300)) == (1, 0, 0)


def test_a_large_stiff_law_whose_tail_is_never_exponential():
    """A fast shuffle along 200 places has no effect on three slow stages."""
    shuffle = 1e9 * (sparse.eye_array(200, k=1) + 0.5 * sparse.eye_array(200, k=-1))
    rates = sparse.kronsum(shuffle, 1e-3 * sparse.eye_array(3, k=1))
    law = build(np.eye(1, 600)[0], rates, np.repeat([0, 0, 1e-3], 200))
    gamma = stats.gamma(3, scale=1e3)
    times = np.geomspace(1e-9, 1e5, 40)
    for curve in ("cdf", "sf", "pdf"):
        assert getattr(law, curve)(times) == close(getattr(gamma, curve)(times))
    assert law.ppf([1e-30, 0.99]) == close(gamma.ppf([1e-30, 0.99]))
    assert law.var() == close(3e6)


def test_a_wide_band_is_eliminated_without_loss():
    """Mixing within each of 60 levels has no effect on a walk between them."""
    mixing = np.random.default_rng(1).random((30, 30)) * (1 - np.eye(30))
    walk = 1e-9 * (sparse.eye_array(60, k=1) + 3 * sparse.eye_array(60, k=-1))
    exits = 1e-9 * np.eye(1, 60, 59)[0]
    law = build(np.eye(1, 1800)[0], sparse.kronsum(mixing, walk), np.repeat(exits, 30))
    assert law.mean() == close(1e9 * sum((3**k - 1) // 2 for k in range(1, 61)))
    s = (1 + 1j) / law.mean()
    assert law.laplace(s) == close(1 / (2 + 1j))


def test_a_long_random_walk_matches_its_cosine_series():
    size = 500
    rates = sparse.eye_array(size, k=1) + sparse.eye_array(size, k=-1)
    law = build(np.eye(1, size)[0], rates, np.eye(1, size, size - 1)[0])
    k = np.arange(size)
    angles = (2 * k + 1) * np.pi / (2 * size + 1) / 2
    weights = (-1) ** k * 2 * np.cos(angles) ** 2 / np.sin(angles) / (2 * size + 1)
    times = size**2 * np.array([0.02, 0.1, 0.5, 3, 100])
    series = np.exp(-4 * np.outer(times, np.sin(angles) ** 2)) @ weights
    assert law.sf(times) == close(series)
    assert law.mean() == close(size * (size + 1) / 2)


def test_a_rare_slow_branch_is_not_mistaken_for_a_settled_tail():
    shares, rates = np.array([0.5, 0.5, 1e-30]), np.array([1e9, 1.0, 1e-3])
    times = np.array([1e-9, 1, 50, 100, 1e5])
    law = PhaseType.hyperexponential(shares, rates)
    assert law.sf(times) == close(np.exp(-np.outer(times, rates)) @ shares)


def test_results_do_not_depend_on_earlier_calls():
    parts = [1, 0], [[-1, 1], [100, -100.001]]
    used = PhaseType(*parts)
    used.ppf([1e-9, 0.999])
    for time in (1e-3, 9.0, 2e3, 1e6):
        assert used.sf(time) == PhaseType(*parts).sf(time)


def test_exit_rates_keep_what_row_sums_lose():
    T = [[-1.0, 1.0], [1.0, -1.0]]
    law = PhaseType([1, 0], T, exit_rates=[0, 1e-200])
    assert (law.mean(), law.std()) == close((2e200, 2e200))
    assert law.sf(2e201) == close(np.exp(-10))
    with pytest.raises(AccuracyError, match="moment 2"):
        law.var()
    with pytest.raises(ValueError, match="give exit_rates"):
        PhaseType([1, 0], T)


def test_mass_at_zero():
    law = PhaseType.coxian([0.75, 0.5], [2, 0.5])
    assert law.cdf([-1, 0, np.inf]).tolist() == [0, 0.25, 1]
    assert law.sf([-1, 0, np.inf]).tolist() == [1, 0.75, 0]
    assert law.ppf([0, 0.1, 0.25, 1]).tolist() == [0, 0, 0, np.inf]
    assert law.cdf(law.ppf(0.3)) == close(0.3)
    assert law.laplace(1) == close(0.25 + 0.75 * 2 / 3 * (0.5 + 0.5 / 3))
    assert law.var() == close(0.75 * (0.5 + 0.5 * (2 + 8)) - 1.125**2)
    assert law.std() == close(law.var() ** 0.5)
    assert np.mean(law.rvs(20_000, rng=1) == 0) == pytest.approx(0.25, abs=0.01)
    nothing = PhaseType([0], [[-1]])
    assert (nothing.cdf(0), nothing.mean(), nothing.ppf(1), nothing.rvs()) == (
        1,
        0,
        0,
        0,
    )


def test_shapes_follow_the_argument():
    law = PhaseType.erlang(2, 1)
    for method in (law.cdf, law.sf, law.pdf, law.ppf, law.isf, law.laplace):
        assert type(method(0.5)) is float
        assert method(np.full((2, 3), 0.5)).shape == (2, 3)
        assert method([]).shape == (0,)
    assert type(law.rvs(rng=1)) is float
    assert law.rvs((2, 3), random_state=np.random.RandomState(1)).shape == (2, 3)
    assert law.rvs(size=3, rng=1).tolist() == law.rvs(size=3, random_state=1).tolist()


@pytest.mark.parametrize(
    "law",
    [
        PhaseType([0.3, 0.7, 0], [[-3, 1, 1], [2, -2, 0], [0, 0.2, -0.5]]),
        PhaseType([1, 0], [[-1, 1], [1, -1]], exit_rates=[0, 1e-20]),
        PhaseType.erlang(400, 3),
    ],
)
def test_samples_follow_the_cdf(law):
    assert stats.kstest(law.rvs(4000, rng=2), law.cdf).pvalue > 0.01


@settings(max_examples=40)
@given(RATES, st.floats(-2, 6), st.none() | st.floats(-1.5, 6))
def test_from_moments_matches_them(mean, spread, skew):
    moments = [mean, mean**2 * (1 + 10**spread)]
    if skew is not None:
        moments.append(moments[1] ** 2 / mean * (1 + 10**skew))
    law = PhaseType.from_moments(*moments)
    assert [law.moment(k + 1) for k in range(len(moments))] == close(moments)


@pytest.mark.parametrize("phases", [1, 2, 3, 7])
@pytest.mark.parametrize("count", [2, 3])
def test_from_moments_recovers_an_erlang_law(phases, count):
    moments = [special.poch(phases, k + 1) / 0.3 ** (k + 1) for k in range(count)]
    law = PhaseType.from_moments(*moments)
    assert law.order == phases
    assert law.sf(5) == close(stats.gamma(phases, scale=1 / 0.3).sf(5))


def test_laws_are_values():
    T = np.array([[-2.0, 2.0], [0.0, -2.0]])
    law, same = PhaseType([1, 0], T), PhaseType([1, 0], sparse.coo_matrix(T))
    T[0, 1] = 1
    assert {law, same, PhaseType.erlang(2, 2), eval(repr(law))} == {law}
    assert law not in (PhaseType([1, 0], T), PhaseType([0, 1], law.T), 1.0)
    same.median()
    assert pickle.loads(pickle.dumps(same)) == law
    with pytest.raises(ValueError, match="read-only"):
        law.T[0, 0] = -1
    with pytest.raises(AttributeError):
        law.alpha = [0, 1]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: PhaseType([1], [[-1, 0]]), "T must be a square"),
        (lambda: PhaseType([1], [[np.nan]]), "T must be a number"),
        (lambda: PhaseType([1], [[1]]), "negative on its diagonal"),
        (lambda: PhaseType([1, 0], [[-1, 2], [0, -1]]), "row 0 sums to 1"),
        (lambda: PhaseType([1], -np.eye(2)), "alpha must list"),
        (lambda: PhaseType([1, 1], -np.eye(2)), "alpha must sum"),
        (lambda: PhaseType([1], [[-1]], [2]), "exit_rates must be minus"),
        (lambda: PhaseType.exponential(0), "rate must"),
        (lambda: PhaseType.erlang(1.5, 1), "phases must"),
        (lambda: PhaseType.hyperexponential([0.5], [1]), "sum to 1"),
        (lambda: PhaseType.coxian([2], [1]), "at most 1"),
        (lambda: PhaseType.coxian([1], [-1]), "rates must"),
        (lambda: PhaseType.from_moments(2, 4), "second must exceed"),
        (lambda: PhaseType.from_moments(1, 2, 4), "third must exceed"),
        (lambda: PhaseType.exponential(1).cdf(np.nan), "x must"),
        (lambda: PhaseType.exponential(1).ppf(95), "q must.*95"),
        (lambda: PhaseType.exponential(1).laplace(-1), "s must"),
        (lambda: PhaseType.exponential(1).rvs(-1), "size must"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_too_much_work_is_refused():
    with pytest.raises(TooLargeError, match="phases for these moments"):
        PhaseType.from_moments(1, 1 + 1e-9)
    with pytest.raises(TooLargeError, match="limit on work"):
        PhaseType.erlang(300_000, 1).cdf(300_000)


def remote_end(phases, odds):
    """A walk that must climb `phases` steps against the odds, and its exact mean."""
    rates = 1e30 * (odds * np.eye(phases, k=1) + np.eye(phases, k=-1))
    law = build(np.eye(phases)[0], rates, 1e30 * odds * np.eye(phases)[-1])
    steps = sum((phases - k) / mpmath.mpf(odds) ** (k + 1) for k in range(phases))
    return law, steps / 1e30


@pytest.mark.parametrize(("phases", "odds"), [(36, 1e-9), (101, 8.7e-4), (41, 1e-9)])
def test_an_end_too_rare_for_floating_point_is_refused(phases, odds):
    law, mean = remote_end(phases, odds)
    time = float(min(mean, 1e300))
    for question in (lambda: law.cdf(time), lambda: law.sf(time), law.median):
        with pytest.raises(AccuracyError, match="floating point"):
            question()
    assert law.sf(1e100) == 1


def test_an_end_just_within_floating_point_is_followed():
    law, mean = remote_end(33, 1e-9)
    assert law.cdf(float(mean)) == close(-np.expm1(-1))
    assert law.median() == close(float(mean) * np.log(2))


def test_a_bad_seed_or_an_endless_integer_is_named():
    law = PhaseType.exponential(1)
    with pytest.raises(ValueError, match="rng must be a seed"):
        law.rvs(rng="seven")
    with pytest.raises(ValueError, match="x must be a number"):
        law.cdf(10**400)


@pytest.mark.parametrize(
    "written", [lambda v: [v], lambda v: np.array([v]), lambda v: np.array([v]).T]
)
def test_a_vector_may_be_written_as_a_row_or_a_column(written):
    T = [[-2, 0.5], [0, -0.5]]
    law = PhaseType(written([0.75, 0.25]), T, written([1.5, 0.5]))
    assert law == PhaseType([0.75, 0.25], T)
    assert law.alpha.shape == (2,)


def test_graph_searches_get_the_indices_that_older_scipy_needs(monkeypatch):
    from scipy.sparse import csgraph

    search, types = csgraph.dijkstra, set()

    def spy(graph, **options):
        types.update([graph.indices.dtype.name, graph.indptr.dtype.name])
        return search(graph, **options)

    monkeypatch.setattr(csgraph, "dijkstra", spy)
    T = PhaseType.erlang(3000, 2).T
    T.indices, T.indptr = T.indices.astype(np.int64), T.indptr.astype(np.int64)
    assert PhaseType(np.eye(1, 3000), T).mean() == pytest.approx(1500)
    assert types == {"int32"}
