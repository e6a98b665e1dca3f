"""What scripts for the C library's binding rely on. The reference cases are its results."""

import re

import numpy as np
import pytest
from conftest import REFERENCE, reference_case
from numpy.testing import assert_allclose, assert_array_equal

from lwpr import LWPR, InvalidInputError, LWPRError

NAMES = sorted(path.name[: -len(".json.gz")] for path in REFERENCE.glob("*.json.gz"))


def near(actual, expected, tolerance=1e-8):
    assert np.shape(actual) == np.shape(expected)
    assert_allclose(actual, expected, rtol=tolerance, atol=tolerance)


def attribute_of(key):
    return re.sub("[A-Z][a-z]+", lambda word: "_" + word[0].lower(), re.sub("(D|S2)$", r"_\1", key))


def test_every_reference_case_is_found():
    assert len(NAMES) == 11


@pytest.mark.parametrize("name", NAMES)
def test_reference_case(name):
    case = reference_case(name)
    model = LWPR(case["settings"].pop("nIn"), case["settings"].pop("nOut"))
    for key, value in case["settings"].items():
        setattr(model, attribute_of(key), value)
    x, y = (np.array(case["train"][side]) for side in "xy")
    first = [model.update_maxw(*sample) for sample in zip(x[:200], y[:200])]
    rest = model.update_maxw(x[200:], y[200:])
    for i, result in enumerate(["y", "maxW"]):
        reported = np.vstack([*(one[i] for one in first), rest[i]])
        near(reported[:: case["reported"]["every"]], case["reported"][result])
    assert model.n_data == len(x)
    assert_array_equal([model.num_rfs, model.n_pruned], [case["fields"], case["pruned"]])
    near(model.mean_x, x.mean(axis=0))

    theirs = LWPR(REFERENCE / f"{name}.bin")
    near(model.var_x, theirs.var_x)
    last = (model.nOut - 1, model.num_rfs[-1] - 1)
    near(model.rf_center(*last), theirs.rf_center(*last))
    near(model.rf_D(*last), theirs.rf_D(*last), 1e-7)

    queries = np.array(case["queries"])
    for expected in (case["expected"], case["atCutoff"]):
        cutoff = expected.get("cutoff", 0.001)
        for rows in (slice(None), 0):
            results = dict(
                zip(["y", "conf", "maxW"], model.predict_conf_maxw(queries[rows], cutoff))
            )
            results["jacobian"] = model.predict_J(queries[rows], cutoff)[1]
            for result in results.keys() & expected.keys():
                near(results[result], expected[result][rows], 1e-7 if result == "conf" else 1e-8)
            for method in (model.predict_conf, model.predict_J):
                near(method(queries[rows], cutoff)[0], expected["y"][rows])


def test_the_cutoff_is_0_by_default():
    model = LWPR(str(REFERENCE / "cross.xml"))
    far = np.array([2.0, 2.0])
    assert model.predict(far, 0.001) == 0 != model.predict(far, 0.0)
    for method in (model.predict_conf, model.predict_conf_maxw, model.predict_J):
        near(method(far)[0], model.predict(far, 0.0))
    assert model.predict(far) == model.predict(far, 0.0) == model.step(far, 0)


def test_every_setting_reads_back_and_goes_into_files(tmp_path):
    values = dict(
        meta=True,
        diag_only=False,
        update_D=False,
        meta_rate=100.0,
        w_gen=0.3,
        w_prune=0.9,
        penalty=1e-4,
        init_S2=1e-9,
        add_threshold=0.7,
        init_lambda=0.99,
        tau_lambda=0.999,
        final_lambda=0.9999,
        norm_in=np.array([2.0, 3.0]),
        norm_out=np.array([4.0]),
        init_D=np.array([[4.0, 2.0], [2.0, 10.0]]),
        init_alpha=40 * np.eye(2),
        kernel="BiSquare",
    )
    model = LWPR(2, 1)
    assert model.kernel == "Gaussian"
    for name, value in values.items():
        setattr(model, name, value)
    model.write_binary(tmp_path / "m.bin")
    model.write_XML(str(tmp_path / "m.xml"))
    assert (tmp_path / "m.xml").read_text().startswith("<?xml")
    for one in (model, LWPR(tmp_path / "m.bin"), LWPR(tmp_path / "m.xml"), LWPR(2, 1, **values)):
        for name, value in values.items():
            assert type(getattr(one, name)) is type(value)
            assert_array_equal(getattr(one, name), value)
        assert_array_equal(one.init_M, [[2, 1], [0, 3]])
    assert sorted(path.name for path in tmp_path.iterdir()) == ["m.bin", "m.xml"]


def test_settings_take_the_forms_that_scripts_give():
    model = LWPR(np.int64(2), 1)
    model.init_M = np.array([[1, 2], [0, 3]])
    model.init_D *= 2
    assert_array_equal(model.init_D, [[2, 4], [4, 26]])
    model.norm_in = np.full((2, 1), 5, np.float32)
    model.meta, model.diag_only, model.penalty = 1, np.False_, np.array([0.5])
    assert (list(model.norm_in), model.meta, model.diag_only, model.penalty) == (
        [5, 5],
        True,
        False,
        0.5,
    )
    for name in ("initD", "n_data", "nIn"):
        with pytest.raises(AttributeError):
            setattr(model, name, 1)
    with pytest.raises(InvalidInputError, match="not positive definite"):
        model.init_D = np.ones((2, 2))
    with pytest.raises(InvalidInputError, match="no setting 'initD'; there are .*init_D"):
        LWPR(2, 1, initD=3)
    model.update([0, 0], 0)
    with pytest.raises(LWPRError) as refusal:
        model.norm_in = [1, 1]
    assert (refusal.value.code, refusal.value.status) == ("LWPR_SETTING_LOCKED", 409)


def test_print_shows_the_model_and_its_hints():
    model = LWPR(2, 1, init_D=[10, 20])
    model.update(1000 * np.random.default_rng(1).random((300, 2)), np.zeros(300))
    text = str(model)
    for line in (
        "n_data +300",
        r"num_rfs +\[\d+\]",
        r"init_D +diagonal \[10. 20.\]",
        "hint: .*auto",
    ):
        assert re.search(line, text)
    assert "init_D" not in str(LWPR(2, 1, learner="auto"))


def test_files_and_fields_that_are_not_there(tmp_path):
    with pytest.raises(FileNotFoundError):
        LWPR(tmp_path / "none.bin")
    with pytest.raises(InvalidInputError, match="not a model file.*LWPR_INVALID_FILE"):
        LWPR(__file__)
    with pytest.raises(TypeError):
        LWPR(2)
    model = LWPR(2, 1)
    with pytest.raises(FileNotFoundError):
        model.write_binary(tmp_path / "none" / "m.bin")
    for place in [(0, 0), (1, 0), (0, -1)]:
        with pytest.raises(InvalidInputError):
            model.rf_center(*place)

    (tmp_path / "m.bin").write_bytes(b"old")
    model.close()
    with pytest.raises(LWPRError, match="LWPR_MODEL_NOT_FOUND"):
        model.write_binary(tmp_path / "m.bin")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


@pytest.mark.parametrize("name", ["BISQUARE", "bisquare", "biSquare", "GAUSSIAN"])
def test_a_kernel_is_named_in_any_case(name):
    model = LWPR(2, 1, kernel="Gaussian" if "q" in name.lower() else "BiSquare")
    model.kernel = name
    assert model.kernel == LWPR(2, 1, kernel=name).kernel
    assert model.kernel == {"b": "BiSquare", "g": "Gaussian"}[name[0].lower()]


def test_init_M_must_be_square_and_upper_triangular():
    model = LWPR(2, 1, init_M=[2, 3])
    with pytest.raises(ValueError, match=r"init_M\[1\]\[0\] is 2; .* upper triangular"):
        model.init_M = np.array([[1.0, 0], [2, 3]])
    with pytest.raises(ValueError, match=r"init_M has the shape \(3, 2\)"):
        model.init_M = np.eye(3, 2)
    assert_array_equal(model.init_D, [[4, 0], [0, 9]])


def test_what_the_binding_refuses_with_a_type_error_is_one():
    model = LWPR(2, 1)
    for action in (
        lambda: model.predict(np.zeros(3)),
        lambda: model.update(np.zeros(2), np.zeros(2)),
        lambda: model.rf_center(1, 0),
        lambda: model.rf_D(0, 0),
        lambda: setattr(model, "kernel", "Cubic"),
        lambda: setattr(model, "kernel", 1),
        lambda: setattr(model, "norm_in", np.ones(3)),
    ):
        with pytest.raises(TypeError, match="LWPR_INVALID_INPUT"):
            action()
