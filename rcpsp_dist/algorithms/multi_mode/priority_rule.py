"""A priority rule on a multi-mode instance. Its revision also covers the choice of modes."""

from dataclasses import replace

from rcpsp_dist.algorithms import priority_rule
from rcpsp_dist.algorithms.algorithm import MULTI_MODE

ALGORITHM = replace(priority_rule.ALGORITHM, revision=1, kinds=(MULTI_MODE,))
