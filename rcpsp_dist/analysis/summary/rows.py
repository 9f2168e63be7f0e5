"""The rows of a summary: their statistics, what those rest on, and which rows are best."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from rcpsp_dist.analysis.ranking.contest import Rules
from rcpsp_dist.analysis.ranking.measures import MISSES, whole_run
from rcpsp_dist.analysis.ranking.result import Ranking
from rcpsp_dist.analysis.selection.columns import EFFORTS, LIMITS, PROVENANCE, key_of
from rcpsp_dist.analysis.selection.gaps import Reference, reference_of
from rcpsp_dist.analysis.selection.groups import group
from rcpsp_dist.analysis.selection.runs import Runs
from rcpsp_dist.analysis.selection.settings import budget_axes, instance_properties, rival_columns
from rcpsp_dist.analysis.selection.values import natural_key, plain
from rcpsp_dist.analysis.summary.baseline import differences
from rcpsp_dist.analysis.summary.columns import GAPS, Cells, statistics
from rcpsp_dist.problem import InputError, suggestion
from rcpsp_dist.problem.text import counted, listing
from rcpsp_dist.results.load import METRIC_PREFIX

_LARGER_IS_BETTER = ("hit_rate", "instances_hit")
# The measure that decides which cells of a statistic are bold. The others have no best.
TESTED_ON: dict[str, str | None] = {
    **dict.fromkeys(("makespan", *GAPS)),
    **dict.fromkeys(_LARGER_IS_BETTER, MISSES),
    **{f"{unit}_to_target": unit for unit in EFFORTS},
    **{f"ert_{unit}": unit for unit in EFFORTS},
    **{unit: whole_run(unit) for unit in EFFORTS},
}


class Rows:
    """One for each group of runs. With a `value`, that statistic decides which are best.

    Attributes:
        keys: Each row's values of `by`.
        figures: Its statistics, and the means of any metrics.
        sizes: The instances that count (`met`), those that its rivals have too (`possible`), its
            runs on them (`tried`), and those that failed (`lost`) or have `no_schedule`.
        family: The same number for rows that are about the same instances.
        notes: On what the figures rest on.
    """

    def __init__(
        self, runs: Runs, by: Sequence[str], across: str | None, value: str | None, rules: Rules
    ) -> None:
        self._runs, self._by, self._across, self._value = runs, list(by), across, value
        self._rules = rules
        frame = runs.with_unsolved().frame
        groups, self.keys = group(frame, by)
        self._groups = pd.Series(groups[: len(runs.frame)], runs.frame.index)
        self._properties = instance_properties(frame, by, runs.settings) if len(frame) else []
        self.family = group(self.keys, self._properties)[0]
        cells = Cells(frame, groups, len(runs.frame))
        self.figures = statistics(cells, [METRIC_PREFIX + name for name in runs.metrics])
        self.sizes = self._sizes_of(cells)
        self.notes = list(self._coverage_notes(cells))

    @cached_property
    def ranking(self) -> Ranking | None:
        """There is none without rivals, or for a statistic that has no best."""
        rivals, value = self._rivals, self._value
        if not rivals:
            return None
        apart = [c for c in self._by if c in (*LIMITS, *self._apart) and c not in rivals]
        is_pooled = "instance_set" not in self._by and len(self._sets) > 1
        rules = replace(self._rules, by=rivals, apart=apart, pool_sets=is_pooled)
        if value is None:
            return Ranking(self._runs, rules)
        if value not in TESTED_ON or self.figures[value].isna().all():
            return None
        rules = replace(rules, measure=TESTED_ON[value])
        if value in GAPS and not self._runs.frame[GAPS[value].column].hasnans:
            rules = replace(rules, shown=GAPS[value])
        if rules.measure and not self.are_by_instance:
            costs = self.costs.where(~self.partial).to_numpy()[self._groups]
            rules = replace(rules, figure=pd.Series(costs, self._groups.index))
        return Ranking(self._runs, rules)

    @cached_property
    def budgets(self) -> pd.DataFrame:
        """Each row's value of the limits that have several, if a row has only one."""
        frame, settings = self._runs.frame, self._runs.settings
        budgets = pd.DataFrame(index=self.keys.index)
        for limit in budget_axes(frame, settings) if len(frame) else ():
            if limit in self.keys:
                budgets[limit] = self.keys[limit]
            elif "setting" in self.keys:
                own = [settings[label].values.get(key_of(limit)) for label in self.keys["setting"]]
                budgets[limit] = np.array(own, float)
        return budgets

    def runs_of(self, rows: np.ndarray, columns: list[str]) -> pd.DataFrame:
        """Some columns of the runs that count in these rows."""
        return self._runs.frame.loc[self._groups.isin(rows), columns]

    def reference(self, rows: np.ndarray) -> Reference:
        return reference_of(self.runs_of(rows, ["best_known"]))

    def per_instance(self, column: str) -> pd.Series:
        """For rows that are each about one instance, its value of a column."""
        return self._runs.frame[column].groupby(self._groups).first().reindex(self.keys.index)

    def against(self, baseline: str) -> pd.DataFrame:
        """Each row's `differences` from the baseline of its contest. Raises `InputError`."""
        contests = self.ranking.contests if self.ranking else []
        if any(x.tests and x.tests[0].measure.name != "makespan" for x in contests) or (
            self._value not in (None, *GAPS)
        ):
            raise InputError("--baseline compares gaps, so it goes with no other value or measure")
        found = []
        for contest in contests:
            if (own := differences(contest, baseline, self._runs.settings)) is not None:
                cells = self._groups[contest.groups.index].groupby(contest.groups).unique()
                found.append(own.assign(row=cells).explode("row").set_index("row"))
        if not found:
            names = list(dict.fromkeys(name for contest in contests for name in contest.names))
            hint = suggestion(baseline, names) if names[1:] else "there is nothing to compare"
            raise InputError(f"no setting is the baseline '{plain(baseline)}'; {hint}")
        table = pd.concat(found)
        if table.index.has_duplicates or len(table) > sum(map(len, (x.keys for x in contests))):
            raise InputError(
                "--baseline needs one row for each setting, set and budget; group by those alone"
            )
        return table.reindex(self.keys.index)

    @property
    def are_by_instance(self) -> bool:
        return not {"instance", "instance_hash", "seed"}.isdisjoint(self._by)

    @cached_property
    def _sets(self) -> list[str]:
        return sorted(self._runs.frame["instance_set"].unique(), key=natural_key)

    @cached_property
    def _apart(self) -> list[str]:
        """The columns by which a table of one statistic splits its contests."""
        if not self._value or self.are_by_instance:
            return []
        apart = [column for column in self._properties if column != "instance_set"]
        return [*apart, *(column for column in PROVENANCE if column == self._across)]

    @cached_property
    def _rivals(self) -> list[str]:
        frame = self._runs.frame
        if frame.empty:
            return []
        rivals = rival_columns(frame, self._by, self._runs.settings)
        rivals = [column for column in rivals if column not in (*self._apart, "seed")]
        if "setting" not in rivals:
            return rivals
        # A setting already tells its algorithm and its parameters.
        told = self.keys[rivals].groupby(self.keys["setting"]).nunique(dropna=False).max() == 1
        return [c for c in rivals if c == "setting" or c in PROVENANCE or not told[c]]

    @property
    def _alike(self) -> np.ndarray:
        """The same number for rows that are rivals."""
        others = self.keys.drop(columns=self._rivals).assign(**self.budgets)
        return group(others, list(others))[0]

    @property
    def costs(self) -> pd.Series:
        """The figure that decides which rows are best, so that less is better."""
        value = self._value or "makespan"
        return self.figures[value].astype(float).round(9) * (-1) ** (value in _LARGER_IS_BETTER)

    @cached_property
    def partial(self) -> np.ndarray:
        """For each row, whether its figure leaves out runs or instances that a rival's has."""
        sizes, measure = self.sizes, TESTED_ON.get(self._value or "makespan", MISSES)
        measure = None if (self._value or "").startswith("gap") else measure
        partial = sizes["met"] < sizes["possible"]
        if measure is None:
            partial |= (sizes["no_schedule"] > 0) | (sizes["lost"] > 0)
        elif measure != MISSES:
            partial |= sizes["lost"] > 0
        if measure in EFFORTS:
            hit = self.figures["instances_hit"]
            partial |= hit < hit.groupby(self._alike).transform("max")
        return partial.to_numpy()

    @cached_property
    def bold(self) -> np.ndarray:
        """For each row, whether it is the best of its rivals, or is not clearly worse."""
        leads, trails = np.zeros((2, len(self.keys)), bool)
        if self.ranking is None:
            return leads
        if self.are_by_instance:  # too many for tests, so only the best figure counts
            costs = self.costs.where(~self.partial)
            alike = costs.groupby(self._alike)
            return ((costs == alike.transform("min")) & (alike.transform("size") > 1)).to_numpy()
        if not self._value and {*self._properties} - {"instance_set"}:
            return leads  # the verdict is on all classes together
        for contest in self.ranking.contests:
            for tests in contest.tests[:1]:
                # One that is behind a clearly worse one is not bold, whatever its own test says.
                order = tests.order[tests.judged[tests.order]]
                best = order[np.logical_and.accumulate(tests.top[order])] if tests.decisive else []
                is_top = np.isin(contest.groups, best)
                rows = self._groups[contest.groups.index].to_numpy()
                leads[rows[is_top]] = trails[rows[~is_top]] = True
        return leads & ~trails & ~self.partial & self.costs.notna().to_numpy()

    def _sizes_of(self, cells: Cells) -> pd.DataFrame:
        counts, has_runs = cells.is_counted, cells.totals(cells.is_counted) > 0
        families = pd.Series(cells.instance[has_runs]).groupby(self.family[cells.group[has_runs]])
        is_empty = cells.runs["makespan"].isna().to_numpy() & cells.is_stored
        sizes = {
            "met": cells.instances(counts),
            "possible": families.nunique().reindex(self.family, fill_value=0).to_numpy(),
            "tried": cells.count(counts),
            "lost": cells.count(counts & ~cells.is_stored),
            "no_schedule": cells.count(counts & is_empty),
        }
        return pd.DataFrame(sizes)

    def _coverage_notes(self, cells: Cells) -> Iterator[str]:
        if (frame := self._runs.frame).empty:
            return
        if len(self._sets) > 1 and frame["instance_set"].groupby(self._groups).nunique().max() > 1:
            yield f"The sets {listing(map(plain, self._sets))} are pooled in the table."
        own, possible = self.sizes["met"], self.sizes["possible"]
        if (short := own < possible).any():
            worst, noun = (own / possible).idxmin(), "setting" if "setting" in self._by else "group"
            yield (
                f"The {noun}s cover different instances, so their means cannot be compared: "
                f"{short.sum():,} of {len(own):,} rows lack some (one has {own[worst]:,} of "
                f"{possible[worst]:,})."
            )
        each = pd.Series(cells.totals(cells.is_counted)).where(lambda count: count > 0)
        if each.groupby(cells.group).nunique().max() > 1:
            yield (
                f"Instances have from {each.min():,.0f} to {counted(int(each.max()), 'run')} each. "
                "They weigh equally in the means."
            )
        known = frame["best_known"].notna().groupby(frame["instance_hash"], observed=True).any()
        if known.any() and not known.all():
            yield (
                f"No best makespan is known for {(~known).sum():,} of {len(known):,} instances. "
                "The gap over best known leaves them out."
            )
        if self._value and self.figures[self._value].isna().all():
            yield f"No row has a value of {self._value}."
