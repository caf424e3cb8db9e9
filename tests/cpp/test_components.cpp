// The identities at each width that takes a path of its own through the vector loops, and for the
// sanitizers. tests/python/test_batteries.py runs them on every component.
#include "components/categorical.hpp"
#include "components/poisson.hpp"
#include "components/student_t.hpp"
#include "components/with_noise.hpp"
#include "identities.hpp"
#include "priors.hpp"

using namespace stickmix;

namespace {

void run(const Component& component) {
  std::printf("%s in %d columns\n", component.name().c_str(), component.n_columns());
  Identities(component).run();
}

}  // namespace

int main() {
  using namespace priors;
  for (const int d : {1, 2, 3, 4, 5, 6, 14, 50}) {
    run(*wishart(d, kNone, {2, 1}, {4.0 * d, 1}).component);
    if (d > 2 && d <= 6) continue;
    run(*known(d, kNone).component);
    run(*diagonal(d, kNone).component);
    run(*diagonal(d, kNone, true).component);
  }
  run(NormalKnownCovariance(banded(2, 0.5), {0.3, -1.0}, banded(2, 1), banded(2, 3)));
  run(*laplace(2).component);
  run(StudentT(4, centre(14, kNone), 2, 70, banded(14, 9)));
  run(WithNoise(*wishart(14, kNone).component, {Vector(14, -9), Vector(14, 9)}, 0.3));
  const Poisson counts({1.5, 20.0}, {0.5, 0.7});
  const Categorical codes({2, 5, 1}, {0.4, 1.5, 1.0});
  run(counts);
  run(codes);
  run(Product({{&codes, {4, 0, 2}}, {&counts, {1, 3}}}));
  run(*product(wishart(2, kNone), diagonal(2, kNone)).component);
}
