// Reads the graph, calls the team's find_landmarks, and prints a landmark file.

#include <cstdio>
#include <cstdlib>

#include "myfinder.h"

int main(int argc, char** argv) {
  if (argc != 5 || !std::freopen(argv[1], "r", stdin)) {
    std::fprintf(stderr, "usage: finder GRAPH K SEED SECONDS\n");
    return 2;
  }
  Graph graph;
  for (char line[256]; std::fgets(line, sizeof line, stdin);) {
    int count, from, to;
    long long length;
    if (std::sscanf(line, "p sp %d", &count) == 1) graph.resize(count);
    if (std::sscanf(line, "a %d %d %lld", &from, &to, &length) == 3) {
      graph[from - 1].push_back({to - 1, length});
    }
  }
  auto chosen = find_landmarks(graph, std::atoi(argv[2]), std::atoll(argv[3]), std::atof(argv[4]));
  std::printf("p land %zu\n", chosen.size());
  for (int vertex : chosen) std::printf("l %d\n", vertex + 1);
}
