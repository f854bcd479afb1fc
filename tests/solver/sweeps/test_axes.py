import pytest

from becflow.solver import InputError, Settings, sweep
from becflow.solver.sweeps import sweep_values, sweepable


@pytest.mark.parametrize(("name", "values", "expected"), [
    ("omega", "0:0.9:4", (0, 0.3, 0.6, 0.9)),
    ("omega", "0.3 : −0.3 : 3", (0.3, 0, -0.3)),
    ("tau", "0.001:1:4:log", (0.001, 0.01, 0.1, 1)),
    ("beta", "100, 2e2", (100, 200)),
    ("winding", range(3), (0, 1, 2)),
    ("method", "PCG,gflm_bf", ("pcg", "gflm-bf")),
])
def test_values(name, values, expected):
    assert sweep_values(name, values) == expected


def test_only_what_matters_is_offered():
    plain, mixture = sweepable(Settings()), sweepable(Settings(masses=(0.5, 0.5), beta=(3, 2, 1), method="dsfal-si"))
    assert {"omega", "beta", "gamma_y"} <= plain.keys()
    assert not {"tau", "beta_12", "zeeman", "atoms", "gamma_z", "kappa"} & plain.keys()
    assert {"beta_12", "mass_1", "tau", "sigma"} <= mixture.keys() and "beta" not in mixture


@pytest.mark.parametrize(("over", "options", "cause"), [
    ({}, {}, "one or two settings"),
    ({"omgea": [0]}, {}, "Did you mean 'omega'"),
    ({"omega": "0:0.1:0.9"}, {}, "FIRST:LAST:COUNT"),
    ({"omega": "0:1:1000000000"}, {}, "from 2 to 10000"),
    ({"omega": "0:1:200", "beta": "0:1:200"}, {}, "40000 points"),
    ({"omega": "0,1,0,2"}, {}, "decimals with a point"),
    ({"omega": 0.5}, {}, "list of values"),
    ({"tau": "0:1:3"}, {"method": "gflm-bf"}, "greater than 0"),
    ({"tau": "0.1,0.2"}, {}, "no effect"),
    ({"beta_12": "1,2"}, {}, "needs a mixture"),
    ({"beta": "1,2"}, {"masses": (0.5, 0.5), "beta": (3, 2, 1)}, "beta_11, beta_12, beta_22"),
    ({"beta": "1,2"}, {"mu": 5}, "follows from the given μ"),
    ({"mu": "5,6", "beta": "1,2"}, {}, "sweep only one"),
    ({"omega": "1.1,1.2"}, {}, "no ground state"),
    ({"potential": ["trap.npy"]}, {}, "valid formula"),
    ({"omega": "0,0.1"}, {"seeding": "histeresis"}, "Did you mean 'hysteresis'"),
])
def test_a_refusal_names_the_cause(over, options, cause):
    with pytest.raises(InputError, match=cause):
        sweep(over=over, **options)
