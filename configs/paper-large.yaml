# Table 7 of Sakalauskas and Felinskas (2006); see docs/paper.md.
# The paper gives only the size and the best known makespan of its instances. These are all that fit.
name: paper-large
instances:
  - set: j90
    only: [
      # makespan 67
      j902_6, j904_3,
    ]
  - set: j120
    only: [
      # makespan 99
      j1207_3, j12010_3, j12013_6, j12020_2, j12023_3, j12023_5, j12028_8, j12035_7, j12045_10,
      j12049_7,
      # makespan 111
      j12010_1, j12021_7, j12027_5, j12033_8, j12035_2, j12039_3, j12048_3, j12048_10, j12050_3,
      j12054_3, j12054_7, j12059_7,
    ]
algorithms:
  - name: ga
    p_mut: [0.1, 0.3]
    population: [20, 40]
    decoder: [serial, ordered]
stop:
  iterations: 1000
  target: best_known
seeds: 10
