# A rectangular DNA-origami tile, 90 by 60 nm, diffusing in a bilayer.
#   quasi2d run origami_tile.yaml --plot
swimmer: rigid_body
physical:
  outline: [[0 nm, 0 nm], [90 nm, 0 nm], [90 nm, 60 nm], [0 nm, 60 nm]]
  bulk_viscosity: 1 mPa s
  temperature: 295 K
sweep:
  physical.membrane_viscosity: {from: 0.05 nPa s m, to: 50 nPa s m, count: 13, scale: log}
figure:
  panels:
    - {y: diffusion_parallel_si, yscale: log}
    - {y: diffusion_rotation_si, yscale: log}
