# A pusher (body 0) and a puller (body 1) in a round enclosure.
#   quasi2d run enclosure.yaml --plot
#   quasi2d plot results/enclosure.h5 --kind animation
swimmer: scene
length_over_ls: 0.5
tolerance: 1e-3
bodies:
  - {shape: squirmer, radius: 1, position: [-4.5, -1.5], B2: -1}
  - {shape: squirmer, radius: 1, position: [4.5, 1.5], angle: 180, B2: 2}
  - {shape: ring, radius: 7, fixed: true}
duration: 24
flow: true
flow_points: 120
flow_margin: 0.05
figure:
  panels:
    - {kind: shapes}
    - {kind: flow, title: at the start}
