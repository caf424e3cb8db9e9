#include "tree/contacts.hpp"

#include <array>
#include <map>
#include <numeric>

#include "math/dot.hpp"
#include "math/kernels.hpp"
#include "math/special.hpp"
#include "math/triangular.hpp"
#include "support/errors.hpp"

namespace stickmix {
namespace {

// The density is measured from a quarter before one mean, at 0, to a quarter past the other, at 1.
constexpr int kPlaces = 25;
constexpr double kBandwidth = 0.45;  // in deviations
constexpr double kBlur = 0.15;       // of the squared distance to the neighbours

// The ranges over which a border comes to be at a cloud's end, in its radii; and to belong to two
// clouds alone, as their share of its neighbours.
constexpr std::pair kEnd = {0.7, 1.2}, kAlone = {0.7, 0.95};

double ramp(double value, std::pair<double, double> range) {
  return std::clamp((value - range.first) / (range.second - range.first), 0.0, 1.0);
}

double quantile(Vector values, double share) {
  const auto place = values.begin() + std::lround(share * static_cast<double>(values.size() - 1));
  std::ranges::nth_element(values, place);
  return *place;
}

Vector select(const Vector& values, const std::vector<int>& rows) {
  Vector selected(rows.size());
  std::ranges::transform(rows, selected.begin(), [&](int row) { return values[row]; });
  return selected;
}

// A leaf's rows. Only the lower triangle of the covariance is kept.
struct Cloud {
  std::vector<int> rows;
  Vector mean, covariance;
  double log_determinant = 0;

  double deviation(const Vector& direction) const {
    const int d = static_cast<int>(mean.size());
    double variance = 0;
    for (int a = 0; a < d; a++) {
      const double* line = &covariance[a * d];
      variance += direction[a] * (line[a] * direction[a] + 2 * dot(line, direction.data(), a));
    }
    return std::sqrt(std::max(variance, 0.0)) + 1e-9;
  }
};

// Sets the mean, and the scatter about it in place of the covariance.
void measure(const NeighbourGraph& graph, Cloud& cloud) {
  const int d = graph.n_axes;
  const auto size = static_cast<double>(cloud.rows.size());
  cloud.mean.resize(d);
  cloud.covariance.resize(static_cast<size_t>(d) * d);
  for (const int row : cloud.rows)
    for (int a = 0; a < d; a++) cloud.mean[a] += graph.point(row)[a] / size;
  Buffer block(d * kBlock + kWidest), scratch = block;
  Vector moments(1 + d + d * (d + 1) / 2);
  for (size_t first = 0; first < cloud.rows.size(); first += kBlock) {
    const int count = static_cast<int>(std::min<size_t>(kBlock, cloud.rows.size() - first));
    for (int i = 0; i < count; i++)
      for (int a = 0; a < d; a++) block[a * kBlock + i] = graph.point(cloud.rows[first + i])[a];
    Kernels().gaussian->moments(d, false, cloud.mean.data(), block.data(), count, scratch.data(),
                                moments.data());
  }
  for (int a = 0; a < d; a++)
    std::copy_n(&moments[1 + d + a * (a + 1) / 2], a + 1, &cloud.covariance[a * d]);
}

// Covariances are drawn towards the pooled one, the more the more axes there are, or any two
// small components would have a direction that parts them. They are also blurred to the
// resolution of the graph, or two pieces of a thin curve would be parted by their slight angle.
std::vector<Cloud> clouds_of(const NeighbourGraph& graph, std::span<const int32_t> labels) {
  const int d = graph.n_axes;
  std::vector<Cloud> clouds(std::ranges::max(labels) + 1);
  for (int row = 0; row < graph.n_rows; row++) clouds[labels[row]].rows.push_back(row);
  Vector pooled(static_cast<size_t>(d) * d);
  for (Cloud& cloud : clouds) {
    require(!cloud.rows.empty(), "the labels must count from 0 with no gaps");
    measure(graph, cloud);
    for (int j = 0; j < d * d; j++) pooled[j] += cloud.covariance[j] / graph.n_rows;
  }
  for (int a = 0; a < d; a++) pooled[a * d + a] *= 1 + 3.0 * d / graph.n_rows;
  const double prior_rows = (d + 1) * std::pow(std::min(d / 8.0, 1.0), 3);
  for (Cloud& cloud : clouds) {
    const double total = static_cast<double>(cloud.rows.size()) + prior_rows;
    const double blur = kBlur * square(quantile(select(graph.radii, cloud.rows), 0.5)) / d;
    for (int j = 0; j < d * d; j++)
      cloud.covariance[j] = (cloud.covariance[j] + prior_rows * pooled[j]) / total;
    for (int a = 0; a < d; a++) cloud.covariance[a * d + a] += blur;
    Vector factor = cloud.covariance;
    triangular::cholesky(factor.data(), d);
    cloud.log_determinant = 2 * triangular::log_determinant(factor.data(), d);
  }
  return clouds;
}

// From a kernel estimate whose bandwidth goes from one deviation to the other.
double dip_of(const Vector& places, double first, double second) {
  std::array<double, kPlaces> densities, peaks;
  Vector terms(places.size());
  for (int j = 0; j < kPlaces; j++) {
    const double centre = -0.25 + 1.5 * j / (kPlaces - 1);
    const double width = kBandwidth * std::lerp(first, second, std::clamp(centre, 0.0, 1.0));
    const double rate = -0.5 / square(width);
    int n_near = 0;
    for (const double place : places) {
      terms[n_near] = rate * square(place - centre);
      n_near += terms[n_near] > -12.5;
    }
    Kernels().elementary->exp(terms.data(), n_near);
    const double count = std::reduce(terms.begin(), terms.begin() + n_near);
    densities[j] = (0.5 + std::numbers::sqrt2 * count) / width;
    peaks[j] = std::max(densities[j], j ? peaks[j - 1] : 0);
  }
  double beyond = 0, dip = 0;
  for (int j = kPlaces - 1; j >= 0; j--) {
    beyond = std::max(beyond, densities[j]);
    dip = std::max(dip, std::log(std::min(peaks[j], beyond) / densities[j]));
  }
  return dip;
}

// 1 if two clouds meet at an end of each, with no third one there; 0 at a crossing or a branch.
// `border` lists the rows of the edges between them.
double continuation(const NeighbourGraph& graph, std::span<const int32_t> labels,
                    const std::vector<Cloud>& clouds, const std::vector<int>& border) {
  const int d = graph.n_axes, first = labels[border[0]], second = labels[border[1]];
  const auto count = static_cast<double>(border.size());
  Vector centre(d);
  double own_share = 0, reach = INFINITY;
  for (const int row : border) {
    for (int a = 0; a < d; a++) centre[a] += graph.point(row)[a] / count;
    for (const int32_t other : graph.neighbours_of(row))
      own_share += (labels[other] == first || labels[other] == second) / (count * graph.degree);
  }
  for (const int k : {first, second}) {
    double distance = 0, spread = 0;
    for (int a = 0; a < d; a++) {
      distance += square(centre[a] - clouds[k].mean[a]);
      spread += clouds[k].covariance[a * d + a];
    }
    reach = std::min(reach, std::sqrt(distance / spread));
  }
  return ramp(reach, kEnd) * ramp(own_share, kAlone);
}

void compare(const NeighbourGraph& graph, const Cloud& first, const Cloud& second,
             Contact& contact) {
  const int d = graph.n_axes;
  Vector offset(d), factor(first.covariance.size());
  for (int a = 0; a < d; a++) offset[a] = second.mean[a] - first.mean[a];
  for (int j = 0; j < d * d; j++) factor[j] = (first.covariance[j] + second.covariance[j]) / 2;
  triangular::cholesky(factor.data(), d);
  // Bhattacharyya's term for the shapes, less what their sizes alone would give
  const double a = first.log_determinant / d, b = second.log_determinant / d;
  contact.mismatch = 2 * triangular::log_determinant(factor.data(), d) / d - (a + b) / 2 -
                     std::log(std::cosh((a - b) / 2));

  Vector direction = offset;  // Fisher's
  triangular::solve(factor.data(), d, direction.data());
  triangular::solve_transposed(factor.data(), d, direction.data());
  const double length = dot(offset.data(), direction.data(), d) + 1e-300;
  for (double& entry : direction) entry /= length;
  const double origin = dot(direction.data(), first.mean.data(), d);
  Vector places;
  for (const Cloud* cloud : {&first, &second})
    for (const int row : cloud->rows)
      places.push_back(dot(direction.data(), graph.point(row), d) - origin);
  contact.dip = dip_of(places, first.deviation(direction), second.deviation(direction));
}

}  // namespace

Contacts::Contacts(const NeighbourGraph& graph, std::span<const int32_t> labels) {
  require(std::ssize(labels) == graph.n_rows && std::ranges::min(labels) == 0,
          "the labels must be one for each row, from 0");
  const std::vector<Cloud> clouds = clouds_of(graph, labels);
  for (const Cloud& cloud : clouds)
    peaks.push_back(quantile(select(graph.heights, cloud.rows), 0.75));
  pairs.resize(clouds.size() * clouds.size());
  std::map<std::pair<int, int>, std::vector<int>> borders;
  for (int row = 0; row < graph.n_rows; row++)
    for (int rank = 0; rank < graph.degree; rank++) {
      if (!graph.is_near(row, rank)) continue;
      const int32_t other = graph.neighbours_of(row)[rank];
      const auto [a, b] = std::minmax(labels[row], labels[other]);
      Contact& contact = pairs[a * count() + b];
      contact.edges += (a == b ? 1 : 0.5) / graph.degree;
      if (a == b) continue;
      contact.mutual_edges +=
          0.5 / graph.degree * std::ranges::count(graph.neighbours_of(other), row);
      contact.border_height += std::min(graph.heights[row], graph.heights[other]);
      std::vector<int>& border = borders[{a, b}];
      border.insert(border.end(), {row, other});
    }
  for (const auto& [pair, border] : borders) {
    const auto [a, b] = pair;
    Contact& contact = pairs[a * count() + b];
    contact.border_height /= static_cast<double>(border.size()) / 2;
    compare(graph, clouds[a], clouds[b], contact);
    contact.continuation = continuation(graph, labels, clouds, border);
    pairs[b * count() + a] = contact;
  }
}

}  // namespace stickmix
