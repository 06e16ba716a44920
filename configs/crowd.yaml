# A domain is pulled through a crowd of others, which a table lists.
#   quasi2d run crowd.yaml --plot
#   quasi2d plot results/crowd.h5 --kind animation
# The table is made up: radii from 0.3 to 0.6 µm, placed at random.
swimmer: scene
physical:
  membrane_viscosity: 4 nPa s m
  bulk_viscosity: 1 mPa s
bodies: crowd.csv
duration: 1.5 s
tolerance: 1e-2
