# Two flagella side by side, a quarter of a beat apart.
#   quasi2d run two_flagella.yaml --plot
#   quasi2d plot results/two_flagella.h5 --kind animation
swimmer: scene
length_over_ls: 2
tolerance: 1e-3
bodies:
  - shape: filament
    length: 1
    stroke: {modes: [{amplitude: 0.8, wavenumber: 1.25}]}
  - shape: filament
    length: 1
    position: [0, 0.45]
    stroke: {modes: [{amplitude: 0.8, wavenumber: 1.25, phase: pi/2}]}
duration: 2
flow: true
flow_points: 120
figure:
  panels:
    - {kind: shapes, every: 0.25}
    - {kind: flow, title: at the start}
