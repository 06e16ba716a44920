"""Reading a spec: from text to validated studies and their points.

`document` reads the text, `cleaning` parses the keys, `studies` builds each `Study`, and
`validation` checks every point. `loading.load_spec` does all of this in order.
"""
