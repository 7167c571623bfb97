#pragma once

#include <vector>

struct Arc {
  int head;
  long long weight;
};

// The arcs out of each vertex. Vertices count from 0.
using Graph = std::vector<std::vector<Arc>>;
