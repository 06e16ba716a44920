# A filament that swims in a circle, because its beat has a mean curvature and a second harmonic.
#   quasi2d run turning.yaml --plot
swimmer: filament
length_over_ls: 10
stroke:
  mean_angle: [0, -1.4]
  modes:
    - {harmonic: 1, amplitude: [0.4, 0.6], wavenumber: 1}
    - {harmonic: 2, amplitude: [0, 0.15], wavenumber: 1, phase: 90 deg}
figure:
  panels:
    - {kind: shapes, periods: 16, every: 1}
