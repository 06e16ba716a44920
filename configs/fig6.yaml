# Figure 6: a finite flagellum's speed against its amplitude and its length.
#   quasi2d run fig6.yaml --plot
swimmer: finite_flagellum
bq: 1
studies:
  amplitude:
    n_lambda: 1
    sweep:
      lambda_over_ls: &ratios [0.1, 1, 10, 100]
      bq: {from: 0, to: 4, count: 41}
  length:
    sweep:
      lambda_over_ls: *ratios
      n_lambda: {from: 0.1, to: 5, count: 99}
  reciprocal:
    solver: lrt
    sweep:
      lambda_over_ls: *ratios
      n_lambda: {from: 0.5, to: 5, count: 10}
  infinite:
    swimmer: infinite_flagellum
    sweep:
      lambda_over_ls: *ratios
figure:
  panels:
    - {study: amplitude, y: speed, xlim: [0, 4]}
    - study: length
      y: speed
      xlim: [0, 5.1]
      overlays:
        - {study: reciprocal, style: circles, label: reciprocal theorem}
        - {study: infinite, style: dotted, colour: black, label: infinite flagellum}
