"""From a tracker's file to a smooth, inextensible stroke."""
