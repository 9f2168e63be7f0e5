"""One small project, written in each format."""

from rcpsp_dist import Instance

PROJECT = Instance(
    durations=[0, 3, 2, 4, 0],
    demands=[[0, 0], [2, 1], [1, 0], [3, 2], [0, 0]],
    capacities=[4, 2],
    successors=[[1, 2], [3], [3], [4], []],
    name="project",
)

SM = """\
************************************************************************
projects                      :  1
jobs (incl. supersource/sink ):  5
horizon                       :  9
RESOURCES
  - renewable                 :  2   R
  - nonrenewable              :  0   N
  - doubly constrained        :  0   D
************************************************************************
PROJECT INFORMATION:
pronr.  #jobs rel.date duedate tardcost  MPM-Time
    1      3      0        7        1        7
************************************************************************
PRECEDENCE RELATIONS:
jobnr.    #modes  #successors   successors
1 1 2 2 3
2 1 1 4
3 1 1 4
4 1 1 5
5 1 0
************************************************************************
REQUESTS/DURATIONS:
jobnr. mode duration  R 1  R 2
------------------------------------------------------------------------
1 1 0 0 0
2 1 3 2 1
3 1 2 1 0
4 1 4 3 2
5 1 0 0 0
************************************************************************
RESOURCEAVAILABILITIES:
  R 1  R 2
4 2
************************************************************************
"""

RCP = """\
5 2
4 2
0 0 0 2 2 3
3 2 1 1 4
2 1 0 1 4
4 3 2 1 5
0 0 0 0
"""

DZN = """\
n_res = 2;
rc = [4, 2];
n_tasks = 5;
d = [0, 3, 2, 4, 0];
rr = [| 0, 2, 1, 3, 0
      | 0, 1, 0, 2, 0 |];
suc = [{2, 3},
       {4},
       {4},
       {5},
       {}];
"""

TEXTS = {"sm": SM, "rcp": RCP, "dzn": DZN}


def edited(text, *changes):
    """The text with each pair of arguments applied as a replacement that must fit."""
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return text
