"""One small project of each kind, written in each format."""

from rcpsp_dist.problem import Instance, MultiModeInstance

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

MULTI_MODE_PROJECT = MultiModeInstance(
    durations=[[0], [3, 5, 8], [2, 6], [0]],
    demands=[[[0]], [[7], [2], [1]], [[3], [1]], [[0]]],
    capacities=[4],
    consumptions=[[[0, 0]], [[1, 0], [6, 0], [0, 2]], [[4, 4], [1, 5]], [[0, 0]]],
    stocks=[8, 7],
    successors=[[1, 2], [3], [3], []],
    name="project",
)

MM = """\
jobs  (incl. supersource/sink ):  4
RESOURCES
- renewable          : 1 R
- nonrenewable       : 2 N
- doubly constrained : 0 D
************************************
PRECEDENCE RELATIONS:
jobnr. #modes #successors successors
1 1 2 2 3
2 3 1 4
3 2 1 4
4 1 0
************************************
REQUESTS/DURATIONS
jobnr. mode dur R1 N1 N2
------------------------------------
1 1 0 0 0 0
2 1 3 7 1 0
  2 5 2 6 0
  3 8 1 0 2
3 1 2 3 4 4
  2 6 1 1 5
4 1 0 0 0 0
************************************
 RESOURCE AVAILABILITIES
 R 1 N 1 N 2
 4 8 7
************************************
"""

MULTI_MODE_DZN = """\
n_res = 3;
rcap = [4, 8, 7];
rtype = [1, 2, 2];
n_tasks = 4;
modes = [{1}, {2, 3, 4}, {5, 6}, {7}];
succ = [{2, 3}, {4}, {4}, {}];
n_opt = 7;
dur = [0, 3, 5, 8, 2, 6, 0];
rreq = [| 0, 7, 2, 1, 3, 1, 0
        | 0, 1, 6, 0, 4, 1, 0
        | 0, 0, 0, 2, 4, 5, 0 |];
"""

TEXTS = {"sm": SM, "rcp": RCP, "dzn": DZN, "mm": MM, "multi-mode dzn": MULTI_MODE_DZN}
PROJECTS = {kind: MULTI_MODE_PROJECT if kind.startswith("m") else PROJECT for kind in TEXTS}


def edited(text, *changes):
    """The text with each pair of arguments applied as a replacement that must fit."""
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return text
