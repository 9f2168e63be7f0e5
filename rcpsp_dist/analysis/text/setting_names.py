"""Settings' labels for people to read.

A stored label leaves out a parameter at its default. Beside `decoder=ordered`, though, a reader
wants to see `decoder=serial`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from rcpsp_dist.analysis.selection.axes import full_labels
from rcpsp_dist.analysis.selection.runs import Runs
from rcpsp_dist.analysis.selection.values import plain


def with_defaults_named(runs: Runs) -> Runs:
    """Each label also names the parameters that its algorithm's other labels name.

    The runs need their `params`.
    """
    frame = runs.with_late()
    return renamed(runs, full_labels(frame)) if len(frame) else runs


def renamed(runs: Runs, labels: Mapping[str, str]) -> Runs:
    """The runs with other labels, of which some may be the same."""
    categories = sorted(set(labels.values()))

    def relabel(frame: pd.DataFrame) -> pd.DataFrame:
        if "setting" not in frame:
            return frame
        old = frame["setting"].cat
        new = pd.Categorical([labels.get(label) for label in old.categories], categories)
        return frame.assign(setting=new.take(old.codes))

    return replace(runs, frame=relabel(runs.frame), late=relabel(runs.late))


def factor_out(labels: Sequence[str]) -> tuple[str, list[str]]:
    """The words that all labels share, and what is left of each.

    The first word, an algorithm's name, stays if a label would otherwise be left empty.
    """
    words = [label.split(" ") for label in labels]
    common = set(words[0]).intersection(*words)
    if any(common.issuperset(label) for label in words):
        common -= {label[0] for label in words}
    rests = [" ".join(word for word in label if word not in common) for label in words]
    if len(set(rests)) < len(set(labels)):
        return "", list(labels)
    return " ".join(word for word in words[0] if word in common), rests


def group_labels(keys: pd.DataFrame) -> list[str]:
    """A label for each row of grouping columns: `p_mut=0.1 population=20`."""
    bare = ("setting", "algorithm", "instance", "instance_set")
    return [
        " ".join(
            plain(value) if column in bare else f"{plain(column)}={plain(value)}"
            for column, value in zip(keys.columns, row, strict=True)
        )
        for row in keys.itertuples(index=False)
    ]
