# An elastic flagellum's speed and efficiency against its stiffness, in three membranes.
#   quasi2d run elastic.yaml --plot
swimmer: filament
stroke:
  modes:
    - {amplitude: 0.8, wavenumber: 1}
tolerance: 1e-4
studies:
  membranes:
    sweep:
      length_over_ls: [0.1, 10, 100]
      stiffness: {from: 0.01, to: 100, count: 25, scale: log}
  shapes:
    length_over_ls: 10
    stiffness: 0.1
figure:
  panels:
    - {study: membranes, x: stiffness, y: speed}
    - {study: membranes, x: stiffness, y: efficiency}
    - {study: shapes, kind: shapes, every: 0.25, span: 2}
