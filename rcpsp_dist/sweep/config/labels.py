"""A setting's label, which maps one to one to its algorithm, changed parameters and stop rule."""

import json
import re
from typing import Any

from rcpsp_dist.algorithms.algorithm import Algorithm
from rcpsp_dist.algorithms.parameters import Parameters
from rcpsp_dist.algorithms.stop import Stop

BEST_KNOWN = "best_known"


def label(algorithm: Algorithm, parameters: Parameters, stop: Stop, to_best_known: bool) -> str:
    """For example `ga p_mut=0.1 population=20 iterations=1000 target=best_known`."""
    fields = algorithm.parameters.model_fields
    shown = {key: fields[key].default for key in algorithm.headline} | parameters.changed()
    shown |= stop.changed() | ({"target": BEST_KNOWN} if to_best_known else {})
    words = [algorithm.name]
    for key, value in shown.items():
        # A user's parameter can be 1 or 1.0, and those are different settings.
        typed = key not in fields or fields[key].annotation is not Any
        words.append(f"{key}={_spelled(value, typed)}")
    return " ".join(words)


def _spelled(value: Any, typed: bool) -> str:
    text = json.dumps(value, ensure_ascii=False)
    if isinstance(value, float) and typed:
        return text.removesuffix(".0")
    is_word = isinstance(value, str) and re.fullmatch(r"[^\W\d][\w.-]*", value)
    return value if is_word and value not in ("true", "false", "null") else text
