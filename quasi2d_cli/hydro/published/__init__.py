"""The paper's segments and blobs. Nothing else in `hydro` imports them."""
