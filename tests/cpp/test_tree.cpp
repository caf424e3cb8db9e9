// Contacts, on points whose geometry is known.
#include <algorithm>
#include <numeric>
#include <optional>

#include "check.h"
#include "math/random.hpp"
#include "math/special.hpp"
#include "tree/contacts.hpp"

using namespace stickmix;

namespace {

constexpr int kEach = 400, kDegree = 10;

// Unit Gaussians in the plane at these places on a line, stretched along it, with a plain search.
struct Clouds {
  // The last one may stand upright, with its centre at this height.
  Clouds(const Vector& centres, double stretch, std::optional<double> upright_at = {}) {
    Random random({1});
    for (int row = 0; row < kEach * std::ssize(centres); row++) {
      labels.push_back(row / kEach);
      points.push_back(centres[row / kEach] + stretch * random.normal());
      points.push_back(random.normal());
      if (!upright_at || labels.back() + 1 < std::ssize(centres)) continue;
      const double along = points[2 * row] - centres.back();
      points[2 * row] = centres.back() + points[2 * row + 1];
      points[2 * row + 1] = *upright_at + along;
    }
    std::vector<int32_t> order(labels.size());
    for (size_t row = 0; row < labels.size(); row++) {
      const auto distance = [&](size_t other) {
        return std::hypot(points[2 * row] - points[2 * other],
                          points[2 * row + 1] - points[2 * other + 1]);
      };
      std::iota(order.begin(), order.end(), 0);
      std::ranges::partial_sort(order, order.begin() + kDegree + 1, {}, distance);
      for (int j = 1; j <= kDegree; j++) {
        neighbours.push_back(order[j]);
        distances.push_back(distance(order[j]));
      }
    }
  }
  NeighbourGraph graph() const { return {points, 2, neighbours, distances, kDegree}; }
  Contacts contacts() const { return {graph(), labels}; }
  // A kernel estimate along the line, from the rows of these clouds.
  double density(double place, int first, int last) const {
    double sum = 0;
    for (size_t row = 0; row < labels.size(); row++)
      if (labels[row] >= first && labels[row] <= last)
        sum += std::exp(-square((points[2 * row] - place) / 0.45) / 2);
    return sum;
  }

  Vector points, distances;
  std::vector<int32_t> labels, neighbours;
};

void test_contacts_measure_the_geometry() {
  const Clouds clouds({0, 1.5, 6, 40}, 1);
  const Contacts round = clouds.contacts();
  CHECK_NEAR(clouds.graph().dimension, 2, 0.2);
  CHECK(round.between(0, 1).dip < 0.05);
  const auto density = [&](double place) { return clouds.density(place, 1, 2); };
  CHECK_NEAR(round.between(1, 2).dip, std::log(std::min(density(1.5), density(6)) / density(3.75)),
             0.1);
  CHECK(round.between(0, 1).edges > 10 * round.between(1, 2).edges);
  CHECK(round.between(2, 3).edges == 0);
  CHECK(round.between(1, 2).mismatch < 0.02);
  CHECK(round.between(1, 2).border_height < round.between(0, 1).border_height - 1);
  CHECK(round.between(1, 2).mutual_edges < round.between(1, 2).edges);
  double edges = 0;
  for (const Contact& contact : round.pairs) edges += contact.edges;
  CHECK_NEAR(edges, 4 * kEach, 1);
}

void test_a_corner_is_a_continuation_and_a_crossing_is_not() {
  for (const double shift : {0, 12}) {
    const Contact crossing = Clouds({0, shift}, 6, 0).contacts().between(0, 1);
    CHECK(crossing.mismatch * (1 - crossing.continuation) > 1);
  }
  const Contact corner = Clouds({0, 12}, 6, 12).contacts().between(0, 1);
  CHECK(corner.edges > 0 && corner.mismatch * (1 - corner.continuation) < 0.1);
}

}  // namespace

int main() {
  test_contacts_measure_the_geometry();
  test_a_corner_is_a_continuation_and_a_crossing_is_not();
}
