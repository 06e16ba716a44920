# An island's drag against the radius of the frame that holds its smectic film, in air.
#   quasi2d run framed_island.yaml --plot
# The drag depends on the frame until the frame is wider than the Saffman length, here 110 µm.
swimmer: scene
physical:
  membrane_viscosity: 4 nPa s m
  bulk_viscosity: 18 µPa s
  temperature: 295 K
bodies:
  - {shape: disk, radius: 10 µm, force: [1 pN, 0]}
  - {shape: ring, radius: 1 mm, fixed: true}
matrix: true
sweep:
  bodies.1.radius: {from: 15 µm, to: 5 mm, count: 30, scale: log}
figure:
  panels:
    - {y: speed_si, xlabel: radius of the frame (µm), ylabel: speed under 1 pN (µm/s)}
    - {y: diffusion_matrix_si.0.0, xlabel: radius of the frame (µm), ylabel: diffusion (µm²/s)}
