# A sperm with an oval head, in a film of viscosity 10 nPa s m.
#   quasi2d run sperm_head.yaml --plot
swimmer: filament
stroke:
  angle: "(0.3 + 0.8*s) * cos(2*pi*(t - 1.25*s))"
physical:
  membrane_viscosity: 10 nPa s m
  bulk_viscosity: 1 mPa s
  length: 50 µm
  frequency: 20 Hz
  head: {semi_axes: [4 µm, 2.5 µm]}
flow: true
figure:
  panels:
    - {kind: shapes}
    - {kind: flow}
