"""Tables as people save them: their shape, and which column holds what."""
