"""The `seeds` key: a count, a list, or a first seed and a count."""

from collections.abc import Sequence

from rcpsp_dist.experiment.config import values
from rcpsp_dist.experiment.config.axes import axis
from rcpsp_dist.experiment.config.node import Node, given

MAX_SEED = 2**63 - 1


def read_seeds(node: Node) -> range | list[int]:
    if isinstance(node.value, range) and node.value and node.value == range(node.value.stop):
        return range(node.value.stop)
    if isinstance(node.value, dict):
        return _consecutive(node)
    if not isinstance(node.value, list | range):
        if (count := values.whole(node, "seeds")) < 1:
            raise node.error(
                f"'seeds' is a count, so at least 1; for one seed write [{abs(count)}]"
            )
        return range(count)
    choices = axis(node, "seeds", values.whole)
    for seed, item in choices:
        if seed is None or not 0 <= seed <= MAX_SEED:
            raise item.error(f"a seed must be from 0 to {MAX_SEED}, not {item.shown()}")
    return [seed for seed, _ in choices]


def seed_count(seeds: Sequence[int]) -> int:
    """Unlike `len`, it does not overflow at 2**63."""
    return seeds.stop - seeds.start if isinstance(seeds, range) else len(seeds)


def resolved_seeds(seeds: range | list[int]) -> int | list[int] | dict[str, int]:
    """As a config would give them."""
    if not isinstance(seeds, range):
        return seeds
    return {"first": seeds.start, "count": len(seeds)} if seeds.start else len(seeds)


def _consecutive(node: Node) -> range:
    fields = given(node.fields("'seeds'", ("first", "count")))
    if "count" not in fields:
        raise node.error("'seeds' needs a 'count', as in `seeds: {first: 100, count: 30}`")
    if (count := values.whole(fields["count"], "count")) < 1:
        raise fields["count"].error(f"'count' must be at least 1, not {count}")
    first = values.whole(fields["first"], "first") if "first" in fields else 0
    if first < 0 or first + count - 1 > MAX_SEED:
        raise node.error(f"a seed must be from 0 to {MAX_SEED}, not {first} to {first + count - 1}")
    return range(first, first + count)
