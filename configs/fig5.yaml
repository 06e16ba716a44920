# Figure 5: how the starting shape sets the direction of swimming.
#   quasi2d run fig5.yaml --plot
swimmer: finite_flagellum
bq: 1
lambda_over_ls: 1
studies:
  odd: {n_lambda: 1, phase: 0}
  even: {n_lambda: 1, phase: pi/2}
  drift:
    sweep:
      phase: [0, pi/4, pi/2, 3 pi/4]
      n_lambda: {from: 0.1, to: 4, count: 118}
figure:
  panels:
    - {study: odd, kind: shapes, periods: 4, every: 4, title: odd start}
    - {study: even, kind: shapes, periods: 4, every: 4, title: even start}
    - {study: drift, y: drift_angle, xlim: [0, 4], span: 2}
