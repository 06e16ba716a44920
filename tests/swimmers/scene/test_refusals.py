"""Scenes that are bad input, each with the words that its refusal must hold."""

import pytest
from scenes import WATER, disk, filament, ring, scene, solved, squirmer, text, wall

from quasi2d_cli.schema.yaml_writer import write_yaml
from quasi2d_cli.spec import validation
from quasi2d_cli.swimmers.scene import forecast

BOW_TIE = {"shape": "outline", "outline": [[0, 0], [1, 1], [1, 0], [0, 1]]}
SQUARE = {"shape": "outline", "outline": [[-3, -3], [3, -3], [3, 3], [-3, 3]]}
OVAL = {"shape": "ellipse", "semi_axes": [5, 2]}
PULLED = disk(force=[1, 0])

REFUSED = {
    "no bodies": (scene(), "bodies"),
    "no shape": (scene({"radius": 1}), "shape"),
    "a misspelt shape": (scene(disk(shape="dsik")), "disk"),
    "no size": (scene({"shape": "rod"}), "bodies.0.length", "missing"),
    "another shape's key": (scene(disk(B2=1)), "bodies.0.B2", "belongs to squirmer"),
    "a negative size": (scene(disk(radius=-1)), "bodies.0.radius"),
    "three coordinates": (scene(disk(position=[1, 2, 3])), "bodies.0.position"),
    "overlap": (
        scene(disk(9), disk(), squirmer(1.5)),
        "bodies 1 and 2 (disk and squirmer) overlap",
    ),
    "touching": (scene(disk(), disk(2)), "overlap or touch"),
    "the same place": (scene(disk(), disk()), "0", "1"),
    "astride a ring": (scene(disk(3), ring(3.5)), "bodies 0 and 1 (disk and ring)"),
    "crossed rods": (scene(wall(2), wall(2, 0.3) | {"angle": 50}), "bodies 0 and 1"),
    "across a filament": (scene(filament(), wall(2) | {"angle": 80}), "bodies 0 and 1"),
    "on a head": (scene(filament(head={"radius": 0.2}), disk(-0.7, radius=0.3)), "0 and 1"),
    "inside a disk": (scene(disk(radius=5), wall(1)), "body 1 (rod) lies inside body 0 (disk)"),
    "inside an ellipse": (scene(disk(2), OVAL), "body 0 (disk) lies inside body 1 (ellipse)"),
    "inside an outline": (scene(SQUARE, ring(1)), "body 1 (ring) lies inside body 0 (outline)"),
    "a crossed outline": (scene(BOW_TIE), "bodies.0.outline", "corner"),
    "a needle": (scene(OVAL | {"semi_axes": [30, 1]}), "bodies.0.semi_axes", "20:1"),
    "a head on its own tail": (
        scene(filament(head={"radius": 0.3}, stroke={"angle": "9 s + 0.1 sin(2 pi t)"})),
        "bodies.0.",
    ),
    "stiffness": (scene(filament(stiffness=0.1)), "bodies.0.stiffness", "swimmer: filament"),
    "a net force in 2D": (scene(PULLED, disk(4), length_over_ls=0), "Stokes' paradox"),
    "a matrix in 2D": (scene(squirmer(), length_over_ls=0, matrix=True), "Stokes' paradox"),
    "a matrix of nothing": (scene(wall(1), matrix=True), "matrix", "all are fixed"),
    "solver": (scene(PULLED, solver="lrt"), "solver", "lrt does not apply"),
    "scheme": (scene(PULLED, scheme="paper"), "scheme", "paper"),
    "no duration": (scene(PULLED, duration=0), "duration"),
    "endless beating": (scene(filament(), duration=1e5), "duration", "limit is 10,000"),
    "a flow too late": (scene(PULLED, flow=True, flow_time=2, duration=1), "flow_time"),
    "lost in rounding": (scene(disk(1e11)), "bodies.0.position", "limit"),
    "a unit without physical": (scene(disk(radius="1 µm")), "bodies.0.radius", "physical"),
    "a bare number under physical": (scene(disk(), physical=WATER), "bodies.0.radius", "unit"),
    "the wrong unit": (scene(disk(radius="1 pN"), physical=WATER), "bodies.0.radius"),
    "seconds beside periods": (
        scene(squirmer(B1=1), duration="1 s", physical=WATER | {"length": "1 µm"}),
        "physical.frequency",
    ),
    "bodies twice": (scene(disk(), physical=WATER | {"bodies": [disk()]}), "given twice"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_a_bad_scene_is_refused_before_it_is_solved(name, cli, spec):
    keys, *words = REFUSED[name]
    said = cli("check", spec(write_yaml(keys)), status=2).err
    assert all(word in said for word in ["spec.yaml", *words]), said
    assert len(said) < 400


def test_an_overlap_at_one_point_of_a_sweep_is_named(cli, spec):
    over = ("--over", "bodies.1.position.0=5,1.5")
    said = cli("sweep", spec(text(PULLED, disk(4))), *over, status=2).err
    assert "overlap" in said
    assert "1.5" in said


def test_a_vast_crowd_is_refused_before_its_pairs_are_looked_at(cli, spec, here, monkeypatch):
    monkeypatch.setattr(forecast, "total_memory", lambda: 1e9)
    monkeypatch.delattr(forecast.SceneBodies, "check_apart")
    rows = (f"{4 * (i % 50)},{4 * (i // 50)},1\n" for i in range(2000))
    (here / "crowd.csv").write_text("x,y,radius\n" + "".join(rows))
    assert "these 2,000 need about" in cli("run", spec(text(bodies="crowd.csv")), status=2).err


def test_a_scene_that_cannot_fit_is_refused(cli, spec, monkeypatch):
    monkeypatch.setattr(forecast, "total_memory", lambda: 2e7)
    crowd = [disk(3 * (i % 10), 3 * (i // 10)) for i in range(100)]
    said = cli("run", spec(text(*crowd, matrix=True)), status=2).err
    assert "these 100 need about" in said
    assert "leave out the matrix" in said


def test_frames_that_cannot_fit_are_refused(cli, spec, monkeypatch):
    monkeypatch.setattr(forecast, "total_memory", lambda: 1e7)
    cli("check", spec(text(PULLED, disk(9), duration=1)))
    assert "fewer frames" in cli("check", "spec.yaml", "--set", "frames=100001", status=2).err


@pytest.mark.parametrize(
    ("keys", "blamed"),
    [
        ({}, None),
        ({"matrix": True}, "matrix"),
        ({"matrix": True, "flow": True}, "flow"),
        ({"duration": 1, "frames": 10_000}, "frames"),
        ({"matrix": True, "tolerance": 1e-12}, "bodies"),
    ],
)
def test_the_key_that_takes_the_memory_is_blamed(cli, spec, monkeypatch, keys, blamed):
    monkeypatch.setattr(forecast, "total_memory", lambda: 3e7)
    crowd = [disk(20 * (i % 10), 20 * (i // 10)) for i in range(100)]
    said = cli("check", spec(text(*crowd, **keys)), status=2 if blamed else 0).err
    assert not blamed or f" {blamed}: these 100 need about" in said


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"matrix": True}, "matrix: would store over the limit of 0.0001 GB; leave out the matrix"),
        ({"matrix": True, "flow": True, "flow_points": 9}, "matrix: would store"),
        ({"matrix": True, "flow": True, "flow_points": 200}, "flow: would store"),
        ({"duration": 1}, "frames: would store"),
        ({"shapes": True, "flow": True, "flow_points": 9}, "shapes: would store"),
        ({"sweep": {"length_over_ls": list(range(1, 60))}}, "bodies: would store"),
    ],
)
def test_the_key_that_stores_too_much_is_blamed(cli, spec, monkeypatch, keys, words):
    monkeypatch.setattr(validation, "MOST_STORED", 1e5)
    row = [disk(20 * i) for i in range(40)]
    assert words in cli("check", spec(text(*row, **{"shapes": False} | keys)), status=2).err


def test_the_pure_2d_fluid_takes_loads_that_cancel_or_something_fixed():
    """Both are limits of a faint bulk, which the second approaches only as 1/ln of its size."""
    pair = disk(force=[0.1, 0.3]), disk(4, force=[-0.1, -0.3])
    plane, faint = (solved(*pair, length_over_ls=size).arrays for size in (0, 1e-9))
    assert plane["velocity_y"] == pytest.approx(faint["velocity_y"], rel=2e-6)
    held = solved(PULLED, disk(4, fixed=True), length_over_ls=0).arrays
    assert held["force_x"] == pytest.approx([1, -1])


def test_a_gap_too_narrow_for_the_tolerance_is_named():
    found = solved(disk(0, 1.00001, force=[0, -1]), wall(2), tolerance=1e-3, status=1)
    assert "gap of 1e-05 L between bodies 0 and 1 (disk and rod)" in found.message
    assert found.error > 1e-3


def test_a_load_on_a_fixed_body_is_noted():
    found = solved(disk(force=[1, 0], fixed=True))
    assert "its own load has no effect" in found.message
    assert not found.arrays["force_x"].any()
