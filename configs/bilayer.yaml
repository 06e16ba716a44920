# A flagellum in a lipid bilayer in water, in laboratory units.
#   quasi2d run bilayer.yaml --plot
swimmer: finite_flagellum
n_lambda: 1.5
physical:
  membrane_viscosity: 4 nPa s m
  bulk_viscosity: 1 mPa s
  wavelength: 10 µm
  frequency: 20 Hz
sweep:
  physical.amplitude: {from: 0.1 µm, to: 4 µm, count: 40}
figure:
  panels:
    - {y: speed_si}
    - {y: power_si}
