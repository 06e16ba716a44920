# A gallery: a sperm's flow, two squirmers' paths, rigid bodies near a wall, and three sweeps.
#   quasi2d run gallery.yaml --plot
tolerance: 1e-3
studies:
  sperm:
    swimmer: filament
    length_over_ls: 5
    stroke: {angle: "(0.3 + 0.8*s) * cos(2*pi*(t - 1.25*s))"}
    head: {semi_axes: [0.08, 0.05]}
    flow: true
    flow_points: 100
    flow_margin: 0.2
  squirmers:
    swimmer: scene
    length_over_ls: 0.5
    bodies:
      - {shape: squirmer, radius: 1, position: [-4.5, -1.5], B2: -1}
      - {shape: squirmer, radius: 1, position: [4.5, 1.5], angle: 180, B2: 2}
      - {shape: ring, radius: 8, fixed: true}
    duration: 22
  inclusions:
    swimmer: scene
    length_over_ls: 0.5
    bodies:
      - {shape: outline, outline: [[-1, -1], [1, -1], [1, 0], [0, 0], [0, 1], [-1, 1]], force: [5, 0]}
      - {shape: ellipse, semi_axes: [1.2, 0.5], position: [2.8, 1.2], angle: 40}
      - {shape: disk, radius: 0.7, position: [-2.6, 1.6]}
      - {shape: rod, length: 7, position: [0, -2.2], fixed: true}
    flow: true
    flow_points: 100
    flow_margin: 0.1
  beat:
    swimmer: filament
    length_over_ls: 10
    stroke: {modes: [{amplitude: 0.8, wavenumber: 1}]}
    sweep:
      length_over_ls: [0.1, 10, 100]
      stiffness: {from: 0.02, to: 20, count: 10, scale: log}
  domain:
    swimmer: disk
    physical: {bulk_viscosity: 1 mPa s, temperature: 295 K}
    sweep:
      physical.membrane_viscosity: [1 nPa s m, 10 nPa s m, 100 nPa s m]
      physical.radius: {from: 5 nm, to: 50 µm, count: 25, scale: log}
  flagellum:
    swimmer: finite_flagellum
    lambda_over_ls: 1
    sweep:
      bq: {from: 0.2, to: 2.4, count: 12}
      n_lambda: {from: 0.4, to: 2.6, count: 12}
figure:
  columns: 3
  panels:
    - {study: sperm, kind: flow, title: A sperm's flow}
    - {study: squirmers, kind: shapes, title: Two squirmers in a frame}
    - {study: inclusions, kind: flow, title: Any shape pulled along a wall}
    - {study: beat, x: stiffness, y: speed, smooth: true, title: An elastic flagellum}
    - {study: domain, y: diffusion_si, yscale: log, title: A domain's diffusion}
    - {study: flagellum, kind: heatmap, y: efficiency, title: The best wave}
