# Figure 10: the squirmer's speed for three blob widths, and its limit without blobs.
#   quasi2d run fig10.yaml --plot
swimmer: squirmer
studies:
  widths:
    scheme: paper
    solver: lrt
    sweep:
      epsilon: [1/2, 1/6, 1/12]
      a_over_ls: &radii {from: 1e-3, to: 10, count: 13, scale: log}
  limit:
    sweep:
      a_over_ls: {from: 1e-3, to: 10, count: 49, scale: log}
  bem:
    epsilon: 1/12
    solver: bem
    sweep:
      a_over_ls: *radii
  lrt:
    epsilon: 1/12
    solver: lrt
    sweep:
      a_over_ls: {from: 1e-3, to: 10, count: 9, scale: log}
figure:
  panels:
    - study: widths
      y: scaled_speed
      smooth: true
      overlays:
        - {study: limit, style: dashed, colour: black, label: no blobs}
    - study: bem
      y: scaled_speed
      smooth: true
      colour: black
      label: boundary elements
      title: ε = δ/12
      overlays:
        - {study: lrt, style: circles, label: reciprocal theorem}
