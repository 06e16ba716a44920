# A membrane's viscosity from the diffusion of its domains
# quasi2d fit domains.yaml --plot
swimmer: disk
physical:
  bulk_viscosity: 1 mPa s
  temperature: 293 K
fit:
  data: domains.csv
  vary:
    physical.membrane_viscosity: [1e-11 Pa s m, 1e-6 Pa s m]
