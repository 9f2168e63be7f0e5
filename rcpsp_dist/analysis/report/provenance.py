"""Where the results in a report came from."""

from collections.abc import Iterable
from typing import Any

import pandas as pd
import yaml

from rcpsp_dist.analysis.selection.columns import ERROR
from rcpsp_dist.analysis.selection.values import ABSENT, natural_key, plain
from rcpsp_dist.analysis.text.markup import Table
from rcpsp_dist.analysis.text.wording import compact
from rcpsp_dist.problem.text import counted, listing
from rcpsp_dist.results.launches import Launch

_MOST_LAUNCHES = 20
_MOST_CONFIG_CHARACTERS = 50_000


def facts(frame: pd.DataFrame, launches: list[Launch]) -> list[tuple[str, str]]:
    """Names and values, of the runs that were stored."""
    found = []
    if frame[ERROR].count():
        frame = frame[frame[ERROR].isna()]
    if len(frame):
        revisions = frame[["algorithm", "revision"]].drop_duplicates().itertuples(index=False)
        times = frame["finished_at"].agg(["min", "max"])
        found = [
            ("Runs finished", " to ".join(dict.fromkeys(map(_minute, times))) + " UTC"),
            ("Time in searches", f"{compact(frame['seconds'].sum())} s"),
            (
                "Algorithms",
                _some(f"{name} (revision {plain(number)})" for name, number in revisions),
            ),
            ("Seeds", _seeds(frame["seed"])),
            ("Run by rcpsp-dist", _some(frame["version"].unique())),
            ("Hosts", _some(frame["host"].unique())),
        ]
    if launches and (versions := launches[-1].versions):
        packages = (plain(f"{name} {version}") for name, version in versions.items())
        found.append(("Last launch used", ", ".join(packages)))
    return found


def launch_table(launches: list[Launch]) -> Table:
    """The latest launches."""
    rows = [
        [
            plain(launch.launch_id),
            plain(launch.outcome),
            plain(launch.cluster.get("kind")),
            plain(launch.cluster.get("nodes")),
            plain(launch.cluster.get("cpus")),
            f"{launch.planned:,}",
            _minute(launch.started_at),
            _minute(launch.ended_at),
        ]
        for launch in launches[-_MOST_LAUNCHES:]
    ]
    headers = ["launch", "outcome", "cluster", "nodes", "CPUs", "planned", "started", "ended"]
    title = f"The last {len(rows)} of {len(launches):,}" if len(rows) < len(launches) else ""
    return Table(headers, rows, title, labels=3)


def config_text(launch: Launch) -> str:
    """The resolved config, cut short if it lists very many values."""
    text = yaml.safe_dump(
        launch.config, sort_keys=False, default_flow_style=None, allow_unicode=True
    )
    if len(text) > _MOST_CONFIG_CHARACTERS:
        return f"{text[:_MOST_CONFIG_CHARACTERS]}\n... (the launch record has the rest)"
    return text


def _minute(time: Any) -> str:
    time = pd.to_datetime(time, errors="coerce", utc=True)
    return ABSENT if pd.isna(time) else f"{time:%Y-%m-%d %H:%M}"


def _some(values: Iterable[Any]) -> str:
    return listing(sorted(map(plain, values), key=natural_key), 12)


def _seeds(seeds: pd.Series) -> str:
    if seeds.nunique() == 1:
        return f"only seed {seeds.iloc[0]}"
    return f"{counted(seeds.nunique(), 'seed')}, from {seeds.min()} to {seeds.max()}"
