// Every hyperprior, and Laplace, under Geweke's test.
#include "geweke.hpp"

using namespace stickmix;
using namespace stickmix::priors;

namespace {

using Samplers = std::map<std::string, MakeSampler>;

void test_components(GewekeSuite& suite, const Samplers& samplers) {
  const std::map<std::string, unsigned> choices = {
      {"mean", kMean},   {"kappa", kKappa}, {"shape", kShape},
      {"scale", kScale}, {"all", kAll},     {"all but the mean", kAll & ~kMean}};
  for (const auto& [sampler_name, sampler] : samplers) {
    std::map<std::string, Base> bases = {{"known covariance, mean", known(2, kMean)},
                                         {"product", product(wishart(2, kAll), diagonal(2, kAll))},
                                         {"Wishart in one column", wishart(1, kAll)},
                                         {"Wishart in three columns", wishart(3, kAll)}};
    for (const auto& [choice, learned] : choices) {
      bases["Wishart, " + choice] = wishart(2, learned);
      bases["diagonal, " + choice] = diagonal(2, learned);
      bases["spherical, " + choice] = diagonal(2, learned, true);
    }
    for (const auto& [name, base] : bases)
      suite.expect(true, concatenate(sampler_name, ": ", name), sampler, base, dirichlet(true));
    suite.expect(true, sampler_name + ": missing cells", sampler, wishart(2, kAll), dirichlet(true),
                 {.missing = true});
    suite.expect(true, sampler_name + ": Laplace", sampler, laplace(2), dirichlet(true));
    suite.expect(true, sampler_name + ": Laplace in a product", sampler,
                 product(diagonal(2, kAll), laplace(2)), dirichlet(true), {.missing = true});
  }
}

void test_mixings(GewekeSuite& suite, const Samplers& samplers) {
  const std::map<std::string, Seating> seatings = {
      {"Pitman-Yor, alpha", pitman_yor(true, 0.2)},
      {"Pitman-Yor, alpha under a large discount", pitman_yor(true, 0.8)},
      {"Pitman-Yor, discount", pitman_yor(false, std::nullopt)},
      {"Pitman-Yor, both", pitman_yor(true, std::nullopt)},
      {"finite, rate", finite(true, false)},
      {"finite, gamma", finite(false, true)},
      {"finite, both", finite(true, true)}};
  for (const auto& [sampler_name, sampler] : samplers) {
    for (const auto& [name, seating] : seatings)
      suite.expect(true, concatenate(sampler_name, ": ", name), sampler, diagonal(1, kNone),
                   seating);
  }
}

void test_that_wrong_priors_are_caught(GewekeSuite& suite) {
  const auto caught = [&](const char* name, const Base& believed, const Base& real) {
    suite.expect(false, name, make<Sampler>(), {believed.component, real.draw}, dirichlet(true));
  };
  const Base real = wishart(2, kAll);
  caught("a wrong rate for kappa", wishart(2, kAll, {3, 7.5}), real);
  caught("a wrong shape for dof", wishart(2, kAll, kKappaPrior, {7, 2}), real);
  const Seating wrong{std::make_shared<DirichletProcess>(Gamma{2.5, 1.5}), dirichlet(true).draw};
  suite.expect(false, "a wrong shape for alpha", make<Sampler>(), real, wrong);
}

}  // namespace

int main(int argc, char** argv) {
  GewekeSuite suite(argc, argv);
  const Samplers samplers = {
      {"Sampler", make<Sampler>()}, {"Neal8", make<Neal8>(2)}, {"Slice", make<Slice>()}};
  test_components(suite, samplers);
  test_mixings(suite, samplers);
  for (const auto& [name, sampler] :
       Samplers{{"Neal1", make<Neal1>()}, {"Neal2", make<Neal2>()}, {"Neal3", make<Neal3>()}})
    suite.expect(true, name + ": all", sampler, wishart(2, kAll), dirichlet(true));
  test_that_wrong_priors_are_caught(suite);
  return suite.exit_code();
}
