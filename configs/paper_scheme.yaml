# The paper's own discretisation, with its N and M.
#   quasi2d run paper_scheme.yaml --plot
swimmer: infinite_flagellum
bq: 1               # amplitude times wavenumber
lambda_over_ls: 1   # wavelength over the Saffman length

# Giving N or M selects `scheme: paper`. Without them the solver refines itself to `tolerance`.
N: [100, 200, 300]  # segments a wavelength; a list is extrapolated to zero length, a number is not
sweep:
  M: [1, 2, 5, 10, 20, 50]  # periodic images on each side; `M: auto` applies the 0.5% rule

# Here `error` is the distance from the converged answer.
figure:
  panels:
    - {y: speed, xscale: log}
    - {y: error, xscale: log, yscale: log}
