# Speed against the distance to a wall below the membrane, from a supported bilayer to a free one.
#   quasi2d run wall.yaml --plot
swimmer: finite_flagellum
bq: 1
physical:
  membrane_viscosity: 4 nPa s m
  bulk_viscosity: 1 mPa s
  frequency: 20 Hz
sweep:
  physical.wavelength: [2 µm, 5 µm, 10 µm]
  physical.depth_below: {from: 1 nm, to: 100 µm, count: 31, scale: log}
