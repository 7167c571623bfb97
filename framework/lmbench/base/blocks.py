"""How the pairs of a score are cut up, for scorers and statistics alike."""

# The means on so many blocks of pairs show how much a score, or a gap, owes to the draw.
BLOCKS = 40
