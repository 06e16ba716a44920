# The paper's own discretisation, with its N and M.
#   quasi2d run paper_scheme.yaml --plot
swimmer: infinite_flagellum
bq: 1               # amplitude times wavenumber
lambda_over_ls: 1   # wavelength over the Saffman length

# Giving N or M selects `scheme: paper`. Otherwise the resolution is raised to meet `tolerance`.
N: [100, 200, 300]  # segments in a wavelength; a list is extrapolated to zero segment length
sweep:
  M: [1, 2, 5, 10, 20, 50]  # periodic images on each side
  # `M: auto` doubles M until the speed changes by under 0.5%.

# Here `error` is the distance from the converged answer.
figure:
  panels:
    - {y: speed, xscale: log}
    - {y: error, xscale: log, yscale: log}
