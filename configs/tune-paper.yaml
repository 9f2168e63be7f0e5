# Tunes the paper's P_mut and M on three instances of each class of j30, and tests the winner on the
# other seven. The defaults are the paper's best setting, P_mut 0.3 with M 40.
# For j120, add: --set instances.set=j120 --set test.set=j120 --out outputs/tune-paper-j120
name: tune-paper
instances: {set: j30, only: ["*_1", "*_2", "*_3"]}
test: {set: j30, except: ["*_1", "*_2", "*_3"]}
algorithms:
  name: ga
  P_mut: {min: 0, max: 1}
  M: {min: 10, max: 2000, log: true}
stop: {schedules: 20000}
tune: {runs: 1000}
