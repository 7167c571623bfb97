"""Who is in the class: the roster, the gradebook, and how their people are matched."""
