"""The flow around a solved lone body, and its motion in the frame of the distant fluid."""

#: The force at a point converges half as fast as the speed does, so a flow needs many e-folds.
FLOW_EFOLDS = 28
