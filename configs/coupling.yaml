# The coupled diffusion of two domains against their distance, as in two-point microrheology.
#   quasi2d run coupling.yaml --plot
swimmer: scene
physical:
  membrane_viscosity: 4 nPa s m
  bulk_viscosity: 1 mPa s
  temperature: 295 K
bodies:
  - {shape: disk, radius: 0.5 µm}
  - {shape: disk, radius: 0.5 µm}
matrix: true
sweep:
  bodies.1.position.0: {from: 1.1 µm, to: 100 µm, count: 30, scale: log}
figure:
  # Rows and columns 0 to 2 are the first domain's x, y and angle, and 3 to 5 the second's.
  panels:
    - y: diffusion_matrix_si.0.3
      label: along the line of centres
      xlabel: distance (µm)
      ylabel: coupled diffusion (µm²/s)
      yscale: log
      overlays:
        - {y: diffusion_matrix_si.1.4, label: across it}
        - {y: diffusion_matrix_si.0.0, label: one domain's own, style: dotted}
