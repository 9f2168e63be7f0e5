import rcpsp_dist as rd
from rcpsp_dist.experiment.config.tuning import read_tuning
from rcpsp_dist.tuning.plan import record_for


def test_a_tunings_identity_never_changes():
    """If this fails, a tuning that a release began would start anew."""
    ranges = {"x": {"min": 0.1, "max": 9, "log": True}, "y": ["p", "q"]}
    config = {
        "instances": rd.Instance([2, 3], [[1], [1]], [1], [[], []], "pair"),
        "algorithms": {"name": "mine", "command": "a {x} {y}", **ranges},
        "tune": {"runs": 50},
    }
    identity = record_for(read_tuning(config), []).identity
    assert identity == "693c617f94eeed2861e5619af38ceb0b6f86b70c516bda79ec4df6d2df79a1e4"
