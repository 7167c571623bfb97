// A landmark generator in C++: reads a DIMACS graph and prints a landmark file.
//
//     crossroads GRAPH K SEED SECONDS

#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <functional>
#include <limits>
#include <queue>
#include <random>
#include <utility>
#include <vector>

using Distance = long long;

struct Arc {
  int head;
  Distance weight;
};

// The arcs out of each vertex. lmbench numbers vertices from 1 and writes both arcs of an edge.
using Graph = std::vector<std::vector<Arc>>;

struct Tree {
  std::vector<Distance> distance;
  std::vector<int> parent;  // 0 at the root.
  std::vector<int> order;   // Each vertex comes after its parent.
};

Graph read_graph(std::FILE* file) {
  Graph graph;
  char line[256];
  while (std::fgets(line, sizeof line, file)) {
    int tail, head, n;
    Distance weight;
    if (std::sscanf(line, "a %d %d %lld", &tail, &head, &weight) == 3) {
      graph.at(tail).push_back({head, weight});
    } else if (std::sscanf(line, "p sp %d", &n) == 1) {
      graph.resize(n + 1);
    }
  }
  return graph;
}

Tree grow_tree(const Graph& graph, int root) {
  Tree tree;
  tree.distance.assign(graph.size(), std::numeric_limits<Distance>::max());
  tree.parent.assign(graph.size(), 0);
  using Entry = std::pair<Distance, int>;
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> queue;
  queue.push({tree.distance[root] = 0, root});
  while (!queue.empty()) {
    auto [distance, vertex] = queue.top();
    queue.pop();
    if (distance > tree.distance[vertex]) continue;
    tree.order.push_back(vertex);
    for (auto [head, weight] : graph[vertex]) {
      if (distance + weight >= tree.distance[head]) continue;
      tree.parent[head] = vertex;
      queue.push({tree.distance[head] = distance + weight, head});
    }
  }
  return tree;
}

// Paths from the root count unless they meet a landmark. Weighing them by a vertex's distance
// keeps the choice away from the root, which all of them pass.
int busiest_vertex(const Tree& tree, const std::vector<bool>& is_landmark) {
  std::vector<bool> served = is_landmark;
  for (int vertex : tree.order) served[vertex] = served[vertex] || served[tree.parent[vertex]];
  std::vector<double> paths(served.size(), 0);
  int best = tree.order.back();
  double most = -1;
  for (auto step = tree.order.rbegin(); step != tree.order.rend(); ++step) {
    int vertex = *step;
    paths[vertex] += !served[vertex];
    paths[tree.parent[vertex]] += paths[vertex];
    double load = paths[vertex] * tree.distance[vertex];
    if (!is_landmark[vertex] && load > most) most = load, best = vertex;
  }
  return best;
}

int main(int argc, char** argv) {
  std::FILE* file = argc == 5 ? std::fopen(argv[1], "r") : nullptr;
  if (!file) {
    std::fprintf(stderr, "usage: crossroads GRAPH K SEED SECONDS\n");
    return 2;
  }
  const Graph graph = read_graph(file);
  const int n = graph.size() - 1, k = std::atoi(argv[2]);
  std::mt19937 random(std::strtoul(argv[3], nullptr, 10));
  const double time_limit = std::atof(argv[4]);

  const auto start = std::chrono::steady_clock::now();
  auto elapsed = [&] {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  };
  std::vector<bool> is_landmark(graph.size());
  std::vector<int> landmarks;
  for (int i = 0; i < k; ++i) {
    int vertex = random() % n + 1;  // When time runs short, a random vertex has to do.
    if (elapsed() < 0.8 * time_limit) vertex = busiest_vertex(grow_tree(graph, vertex), is_landmark);
    is_landmark[vertex] = true;
    landmarks.push_back(vertex);
  }

  std::printf("p land %d\nt %.4f\n", k, elapsed());
  for (int vertex : landmarks) std::printf("l %d\n", vertex);
}
