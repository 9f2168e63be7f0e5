"""What callers of `results.setting` used before it. To be deleted when nothing imports it."""

from collections.abc import Mapping

from rcpsp_dist.results.setting import BEST_KNOWN, Setting, spelled

__all__ = ["BEST_KNOWN", "join_label", "spelled", "split_label"]


def join_label(algorithm: str, values: Mapping[str, str]) -> str:
    return Setting(algorithm, tuple(values.items())).label


def split_label(label: str) -> tuple[str, dict[str, str]]:
    setting = Setting.from_stored(label)
    return setting.algorithm, dict(setting.items)
