"""From a tracker's CSV to a smooth, inextensible stroke."""
