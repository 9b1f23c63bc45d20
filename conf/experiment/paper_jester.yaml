# Keshavan and Oh's table of Jester ratings. Add problem.path=... to use a copy of your own.
problem: {name: jester, validation: 0}
trials: 2
timeout: 20
sweep:
  row:
    - {problem.users: 100, rank: 2}
    - {problem.users: 1000, rank: 9}
    - {problem.users: 2000, rank: 9}
    - {problem.users: 4000, rank: 9}
  algo: inc_optspace,fpca,admira
full:
  trials: 10
  timeout: 600
