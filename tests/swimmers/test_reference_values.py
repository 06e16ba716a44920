"""Values from separate solvers: a spec, its results, and their relative accuracy."""

import pytest

from quasi2d_cli import solve

CASES = [
    (
        {"swimmer": "infinite_flagellum", "bq": 0.1, "lambda_over_ls": 0.0},
        {"speed": 0.00494125882, "power": 0.12519829486},
        1e-09,
    ),
    (
        {"swimmer": "infinite_flagellum", "bq": 1, "lambda_over_ls": 0},
        {"speed": 0.21585926464, "power": 10.682456605},
        1e-09,
    ),
    (
        {"swimmer": "infinite_flagellum", "bq": 3, "lambda_over_ls": 0},
        {"speed": 0.25702769428, "power": 118.76111212},
        1e-09,
    ),
    (
        {"swimmer": "infinite_flagellum", "bq": 0.1, "lambda_over_ls": 1.0},
        {"speed": 0.00525966056, "power": 0.14198674465},
        1e-09,
    ),
    (
        {"swimmer": "infinite_flagellum", "bq": 1.0, "lambda_over_ls": 0.01},
        {"speed": 0.2163483229, "power": 10.695263844},
        1e-09,
    ),
    (
        {"swimmer": "infinite_flagellum", "bq": 1, "lambda_over_ls": 1},
        {"speed": 0.23735573741, "power": 11.946107853},
        1e-09,
    ),
    (
        {"swimmer": "infinite_flagellum", "bq": 3, "lambda_over_ls": 1},
        {"speed": 0.35180625899, "power": 130.74017981},
        1e-09,
    ),
    (
        {"swimmer": "infinite_flagellum", "bq": 1, "lambda_over_ls": 10},
        {"speed": 0.31613185288, "power": 22.329005717},
        1e-09,
    ),
    (
        {"swimmer": "infinite_flagellum", "bq": 1, "lambda_over_ls": 100},
        {"speed": 0.47171142533, "power": 103.56764012},
        1e-09,
    ),
    (
        {"swimmer": "infinite_flagellum", "bq": 3, "lambda_over_ls": 100},
        {"speed": 0.68392706881, "power": 905.93334459},
        1e-09,
    ),
    (
        {"swimmer": "infinite_flagellum", "bq": 1.0, "lambda_over_ls": 10000.0},
        {"speed": 0.69307015688, "power": 5522.9600194},
        1e-09,
    ),
    (
        {"swimmer": "infinite_flagellum", "bq": 0.0001, "lambda_over_ls": 1.0},
        {"scaled_speed": 0.53213652141},
        2e-07,
    ),
    (
        {"swimmer": "infinite_flagellum", "bq": 0.0001, "lambda_over_ls": 100.0},
        {"scaled_speed": 1.3941775571},
        2e-07,
    ),
    (
        {"swimmer": "infinite_flagellum", "bq": 0.0001, "lambda_over_ls": 10000.0},
        {"scaled_speed": 3.5367772754},
        2e-07,
    ),
    (
        {"swimmer": "finite_flagellum", "bq": 1, "lambda_over_ls": 1, "n_lambda": 1, "phase": 0},
        {
            "speed": 0.16484705889,
            "drift_angle": 7.7321825717,
            "power": 11.643565775,
            "mobility": 0.15034437096,
            "efficiency": 0.01552348524,
        },
        1e-08,
    ),
    (
        {
            "swimmer": "finite_flagellum",
            "bq": 1.0,
            "lambda_over_ls": 1.0,
            "n_lambda": 0.5,
            "phase": 0.0,
        },
        {
            "speed": 0.04044372579,
            "drift_angle": 0.0,
            "power": 2.289952201,
            "mobility": 0.18690944574,
            "efficiency": 0.00382159489,
        },
        1e-08,
    ),
    (
        {
            "swimmer": "finite_flagellum",
            "bq": 1.0,
            "lambda_over_ls": 0.01,
            "n_lambda": 1.0,
            "phase": 0.0,
        },
        {
            "speed": 0.14798073035,
            "drift_angle": 7.2150305614,
            "power": 10.384517434,
            "mobility": 0.49789091607,
            "efficiency": 0.00423535493,
        },
        1e-08,
    ),
    (
        {"swimmer": "finite_flagellum", "bq": 1, "lambda_over_ls": 100, "n_lambda": 1, "phase": 0},
        {
            "speed": 0.36064784248,
            "drift_angle": 9.4997814518,
            "power": 93.618689597,
            "mobility": 0.00654834539,
            "efficiency": 0.21216441332,
        },
        1e-08,
    ),
    (
        {"swimmer": "finite_flagellum", "bq": 2, "lambda_over_ls": 10, "n_lambda": 1, "phase": 0},
        {
            "speed": 0.39151389314,
            "drift_angle": 10.939120655,
            "power": 87.325400691,
            "mobility": 0.02898330563,
            "efficiency": 0.06056278697,
        },
        1e-08,
    ),
    (
        {
            "swimmer": "finite_flagellum",
            "bq": 1.0,
            "lambda_over_ls": 1.0,
            "n_lambda": 2.5,
            "phase": 1.0,
        },
        {
            "speed": 0.20547504825,
            "drift_angle": 2.0947427994,
            "power": 29.877962903,
            "mobility": 0.10707722797,
            "efficiency": 0.01319684388,
        },
        1e-08,
    ),
    (
        {"swimmer": "rod", "length_over_ls": 0.01},
        {
            "drag_parallel": 1.901092713,
            "drag_perpendicular": 2.2389004686,
            "drag_rotation": 1.5763902033,
        },
        1e-08,
    ),
    (
        {"swimmer": "rod", "length_over_ls": 1},
        {
            "drag_parallel": 5.6865368476,
            "drag_perpendicular": 9.1010674829,
            "drag_rotation": 2.0209676929,
        },
        1e-08,
    ),
    (
        {"swimmer": "rod", "length_over_ls": 100},
        {
            "drag_parallel": 81.533348967,
            "drag_perpendicular": 331.16392332,
            "drag_rotation": 29.806878529,
        },
        1e-08,
    ),
    ({"swimmer": "disk", "a_over_ls": 0.01}, {"drag": 2.6547369481}, 1e-08),
    ({"swimmer": "disk", "a_over_ls": 1}, {"drag": 15.239190764}, 1e-08),
    ({"swimmer": "disk", "a_over_ls": 10}, {"drag": 91.965583153}, 1e-08),
    ({"swimmer": "disk", "a_over_ls": 100}, {"drag": 817.5597387}, 1e-08),
    ({"swimmer": "squirmer", "a_over_ls": 0.01}, {"scaled_speed": 0.99385871477}, 1e-08),
    ({"swimmer": "squirmer", "a_over_ls": 0.1}, {"scaled_speed": 0.94800485262}, 1e-08),
    ({"swimmer": "squirmer", "a_over_ls": 1}, {"scaled_speed": 0.72542754321}, 1e-08),
    ({"swimmer": "squirmer", "a_over_ls": 10}, {"scaled_speed": 0.3497060878}, 1e-08),
    ({"swimmer": "squirmer", "a_over_ls": 100}, {"scaled_speed": 0.12283125273}, 1e-06),
    (
        {
            "swimmer": "filament",
            "length_over_ls": 2,
            "stroke": {
                "mean_angle": [0, -0.9],
                "modes": [{"harmonic": 1, "amplitude": [0.2, 0.9], "wavenumber": 1.15, "phase": 0}],
            },
        },
        {"speed": 0.09313840028, "rotation_per_period": 7.2829919237, "power": 5.0572737007},
        1e-08,
    ),
    (
        {
            "swimmer": "filament",
            "length_over_ls": 50,
            "stroke": {
                "mean_angle": [0],
                "modes": [{"harmonic": 1, "amplitude": [0.8], "wavenumber": 1, "phase": 0}],
            },
        },
        {"speed": 0.23584610907, "rotation_per_period": 0.0, "power": 29.685102015},
        1e-08,
    ),
    (
        {
            "swimmer": "infinite_flagellum",
            "bq": 0.0001,
            "lambda_over_ls": 10.0,
            "depth_below_over_ls": 0.1,
        },
        {"scaled_speed": 1.8304358602},
        2e-07,
    ),
    (
        {
            "swimmer": "infinite_flagellum",
            "bq": 0.0001,
            "lambda_over_ls": 10.0,
            "depth_below_over_ls": 1,
            "viscosity_ratio": 0,
        },
        {"scaled_speed": 0.91313606269},
        2e-07,
    ),
    (
        {"swimmer": "disk", "a_over_ls": 1, "depth_below_over_ls": 0.1},
        {"drag": 70.644790049},
        1e-08,
    ),
    (
        {
            "swimmer": "squirmer",
            "a_over_ls": 1,
            "depth_above_over_ls": 0.5,
            "depth_below_over_ls": 0.5,
        },
        {"scaled_speed": 0.62568158169},
        1e-08,
    ),
]
BY_SOLVER = [(*case, "bem") for case in CASES] + [
    (*case, "lrt") for case in CASES if case[0]["swimmer"] != "infinite_flagellum"
]


@pytest.mark.parametrize(("keys", "expected", "accuracy", "solver"), BY_SOLVER)
def test_reference_value(keys, expected, accuracy, solver):
    point = solve(**keys, solver=solver, tolerance=accuracy / 10)
    assert point.status == 0
    for name, value in expected.items():
        assert getattr(point, name) == pytest.approx(value, rel=accuracy, abs=0 if value else 1e-8)


@pytest.mark.parametrize("tolerance", [1e-3, 1e-6])
@pytest.mark.parametrize(("keys", "expected", "accuracy"), CASES)
def test_error_bounds_the_distance_from_the_reference(keys, expected, accuracy, tolerance):
    point = solve(**keys, tolerance=tolerance)
    name, value = next(iter(expected.items()))
    assert abs(getattr(point, name) / value - 1) <= point.error + accuracy
    assert point.error <= tolerance
