"""Who is in the class: the roster, the gradebook, and the aliases that stand for them."""
