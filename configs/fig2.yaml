# Figure 2: the infinite flagellum's speed against its amplitude.
# The wave is y = b sin(qx - ωt), and ℓ_S = η_m / 2η is the Saffman length.
#   quasi2d run fig2.yaml --plot
swimmer: infinite_flagellum
studies:
  membrane:
    sweep:
      lambda_over_ls: [0.1, 1, 10, 100]
      bq: {from: 0, to: 4, count: 81}
  pure_2d:
    lambda_over_ls: 0
    sweep:
      bq: {from: 0, to: 4, count: 81}
  anisotropy:
    bq: 1e-3
    sweep:
      lambda_over_ls: {from: 1e-2, to: 1e4, count: 37, scale: log}
figure:
  panels:
    - study: membrane
      y: speed
      xlim: [0, 4]
      ylim: [0, 0.75]
      overlays: &plane
        - {study: pure_2d, style: dashed, colour: black, label: pure 2D}
      references: [gray_hancock]
    - study: membrane
      y: scaled_speed
      xlim: [0, 4]
      ylim: [0, 1.45]
      overlays: *plane
      references: [gray_hancock]
      inset:
        study: anisotropy
        y: anisotropy
        colour: black
        references: [log_guide]
        box: [0.5, 0.48, 0.46, 0.48]
