# Figure 9: the squirmer's blobs, and the slip B1 sin φ + B2 sin 2φ on its rim.
#   quasi2d run fig9.yaml --plot
swimmer: squirmer
a_over_ls: 1
B1: 1
B2: 0.5
delta: 0.1   # blob spacing over the radius
figure:
  panels:
    - {kind: shapes}
