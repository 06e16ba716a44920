# The most efficient sine wave. Efficiency has several maxima in n_lambda.
#   quasi2d optimize best_wave.yaml --maximize efficiency --vary bq=0.3:3 --vary n_lambda=0.3:4 --plot
swimmer: finite_flagellum
lambda_over_ls: 1
bq: 1
n_lambda: 1
