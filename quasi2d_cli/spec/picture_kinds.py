"""The names of picture kinds and scales. This imports nothing, since `--help` lists them."""

#: What a panel can be. `plots/registry.py` has the pictures of each kind.
KINDS = (
    "auto",
    "curves",
    "heatmap",
    "values",
    "shapes",
    "flow",
    "tracking",
    "kymograph",
    "frames",
    "fit",
    "residuals",
    "profile",
)
ANIMATION = "animation"
SCALES = ("auto", "linear", "log")
