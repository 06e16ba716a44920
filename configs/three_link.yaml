# Purcell's three-link swimmer, with hinges rounded over the width w.
# Each hinge swings by ±a, the second a quarter period after the first.
#   quasi2d run three_link.yaml --plot
swimmer: filament
stroke:
  angle: "a/2 * (sin(2*pi*t) * tanh((s - 1/3)/w) - cos(2*pi*t) * tanh((s - 2/3)/w))"
  constants: {a: 1, w: 0.03}
tolerance: 1e-4
studies:
  swing:
    sweep:
      length_over_ls: [0.1, 10, 100]
      stroke.constants.a: {from: 0.1, to: 1.8, count: 18}
  shapes:
    length_over_ls: 10
figure:
  panels:
    - {study: swing, y: speed, xlabel: swing of each hinge (rad)}
    - {study: shapes, kind: shapes}
