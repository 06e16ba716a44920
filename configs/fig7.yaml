# Figure 7: a finite flagellum's efficiency against its amplitude and its length.
#   quasi2d run fig7.yaml --plot
swimmer: finite_flagellum
studies:
  amplitude:
    n_lambda: 1
    sweep:
      lambda_over_ls: [0.1, 1, 10, 100]
      bq: {from: 0, to: 4, count: 51}
  length:
    lambda_over_ls: 1
    sweep:
      bq: [0.5, 1, 1.5, 2]
      n_lambda: {from: 0.1, to: 4, count: 98}
figure:
  panels:
    - {study: amplitude, y: efficiency, xlim: [0, 4]}
    - {study: length, y: efficiency, xlim: [0, 4]}
