"""The flow around a solved body, and the body as the distant fluid sees it."""

#: Forces at a point converge half as fast as speeds do, so a flow wants many e-folds.
FLOW_EFOLDS = 28
