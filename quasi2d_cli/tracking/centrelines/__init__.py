"""From a tracker's file to a smooth, inextensible stroke.

The steps are these. `formats` reads the file into a `Tracked`, which holds one animal's points.
`frames.read_track` picks and repairs them into a `Track`, with a polyline and a status for each
frame. `recording.prepare` smooths those in space (`shapes`) and in time (`beat`), and returns a
`Recording`. That is split into `stretches`, the runs of frames that are solved. `account` tells the
user what was done.

A "line" is one frame's polyline, as complex points x + iy from head to tail. A frame is "sound" if
no fault has been found in it.
"""
