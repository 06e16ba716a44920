# Figure 4: a finite flagellum at every eighth of a period, with the path of its head.
#   quasi2d run fig4.yaml --plot
swimmer: finite_flagellum
bq: 1
lambda_over_ls: 1
shapes: true
sweep:
  n_lambda: [0.5, 1]
figure:
  panels:
    - {kind: shapes, point: 0, every: 1/8}
    - {kind: shapes, point: 1, every: 1/8}
