// The one file that a team hands in. This first version draws its landmarks at random.

#include <algorithm>
#include <numeric>
#include <random>

#include "graph.h"

inline std::vector<int> find_landmarks(const Graph& graph, int k, unsigned seed, double /*seconds*/) {
  std::vector<int> vertices(graph.size());
  std::iota(vertices.begin(), vertices.end(), 0);
  std::shuffle(vertices.begin(), vertices.end(), std::mt19937(seed));
  vertices.resize(k);
  return vertices;
}
