import pickle

import numpy as np
import pytest

import alp_pyomo as alp

GOOD = {
    "earliest": [0, 0], "target": [5, 6], "latest": [9, 9], "early_cost": [1, 1], "late_cost": [2, 2],
    "separation": [[np.nan, 3], [4, -1]], "names": ["A", "B"],
}  # fmt: skip


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"target": [5, 10]}, "aircraft B: target 10 is outside its window"),
        ({"target": [5, np.nan]}, "aircraft B: target is nan"),
        ({"latest": [np.inf, 9]}, "aircraft A: latest is inf"),
        ({"late_cost": [2, -1]}, "aircraft B: late_cost -1 is negative"),
        ({"earliest": [0, "x"]}, "aircraft B: earliest is 'x', not a number"),
        ({"earliest": [0]}, "earliest has 1 values, for 2 aircraft"),
        ({"separation": [[0, 1], [1]]}, "the row of aircraft B has 1 values"),
        ({"separation": [[0, -1], [1, 0]]}, "from aircraft A to aircraft B is -1"),
        ({"separation": 60}, "separation must be a list"),
        ({"cross_separation": [[0]]}, "cross_separation must be 2 x 2"),
        ({"separation": [[3]], "classes": [0, 1]}, "aircraft B: class is 1"),
        ({"runways": 0}, "runways must be"),
        ({"runways": 65}, "limit of 64"),
        ({"names": ["A", "A"]}, "'A' is there 2 times"),
    ],
)
def test_bad_data_is_refused_by_name(change, message):
    with pytest.raises(alp.InputError, match=message):
        alp.Instance(**GOOD | change)


def test_an_instance_is_immutable_also_after_pickling():
    target = np.array([5.0, 6.0])
    instance = alp.Instance(**GOOD | {"target": target})
    target[0] = 0
    copy = pickle.loads(pickle.dumps(instance))
    assert copy == instance != instance.replace(runways=2)
    assert copy.target[0] == 5
    with pytest.raises(AttributeError):
        copy.runways = 2
    with pytest.raises(ValueError, match="read-only"):
        copy.target[0] = 1
