# Tables 5 and 6 of Sakalauskas and Felinskas (2006); see docs/paper.md.
# The paper gives only the size and the best known makespan of its instances. These are all that fit.
name: paper-small
instances:
  - set: j30
    only: [
      # makespan 41
      j308_7, j3010_5, j3010_10, j3020_9,
      # makespan 38
      j302_1, j304_9, j3011_10, j3019_9, j3024_8,
      # makespan 63
      j305_4, j309_7, j309_9, j3011_4, j3012_4, j3017_6, j3022_3, j3023_1, j3023_9, j3031_2,
      j3034_5, j3035_8, j3036_8, j3038_6, j3038_9, j3044_10, j3048_1,
    ]
  - set: j60
    only: [
      # makespan 77
      j601_1, j604_10, j607_1, j6018_3, j6032_5, j6032_10, j6034_9, j6035_2, j6036_10, j6038_3,
      j6039_8, j6044_4, j6048_7,
      # makespan 59
      j603_7, j6012_1, j6012_9, j6014_5, j6017_5, j6022_8, j6042_7,
      # makespan 76
      j605_1, j6011_3, j6015_6, j6017_9, j6022_5, j6024_5, j6026_3, j6027_3, j6027_9, j6030_4,
      j6030_5, j6031_7, j6032_7, j6032_8, j6035_5, j6035_9, j6036_6, j6038_2, j6044_7, j6047_4,
      j6047_6, j6047_9,
    ]
algorithms:
  - name: ga
    p_mut: [0.1, 0.3]
    population: [20, 40]
    decoder: [serial, ordered]
stop:
  iterations: 1000
  target: best_known
seeds: 100
