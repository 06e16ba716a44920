# A stroke from a tracker's CSV: the sperm-like beat, with noise and a drifting camera.
# tracked.csv is synthetic: two periods of 0.04 s, 24 points in each frame, and one lost frame.
#   quasi2d run tracked.yaml --plot
swimmer: filament
length_over_ls: 10
stroke:
  centreline: tracked.csv
  period: 0.04   # the time unit T, in the units of the file's t
