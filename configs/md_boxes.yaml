# Viscosity, radius and unbounded diffusion, fitted to simulations in periodic boxes.
#   quasi2d fit md_boxes.yaml --plot
swimmer: disk
physical:
  bulk_viscosity: 0.7 mPa s
  temperature: 310 K
  thickness: 4.5 nm
fit:
  data: md_boxes.dat
  columns: [box_width (nm), box_height (nm), diffusion (nm²/ns), diffusion error (nm²/ns)]
  vary:
    physical.membrane_viscosity: [1e-12 Pa s m, 1e-8 Pa s m]
    physical.radius: [0.1 nm, 4 nm]
