# A sperm-like beat that grows toward the tail, with its flow.
# The tangent angle is ψ = (0.3 + 0.8 s) cos 2π(t - 1.25 s).
#   quasi2d run sperm.yaml --plot
swimmer: filament
length_over_ls: 10
stroke:
  modes:
    - {harmonic: 1, amplitude: [0.3, 0.8], wavenumber: 1.25}
flow: true
figure:
  panels:
    - {kind: shapes}
    - {kind: flow}
