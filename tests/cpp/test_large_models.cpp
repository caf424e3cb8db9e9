// Geweke's test on the code that only many rows or many columns reach.
#include "geweke.hpp"
#include "samplers/moves/slice_sweep.hpp"
#include "samplers/moves/split_merge.hpp"
#include "samplers/moves/urn_sweeps.hpp"

using namespace stickmix;
using namespace stickmix::priors;

namespace {

void test_several_blocks(GewekeSuite& suite) {
  const std::map<std::string, MakeSampler> samplers = {
      {"Neal1", make<Neal1>()},  {"Neal2", make<Neal2>()}, {"Neal3", make<Neal3>()},
      {"Neal8", make<Neal8>(2)}, {"Slice", make<Slice>()}, {"Sampler", make<Sampler>()}};
  for (const auto& [name, sampler] : samplers) {
    suite.expect(true, name + ": three blocks", sampler, wishart(2, kNone), dirichlet(false),
                 {.n_rows = 150, .n_chains = 400});
    suite.expect(true, name + ": three blocks with missing cells", sampler, diagonal(2, kAll),
                 pitman_yor(true, 0.2), {.n_rows = 131, .n_chains = 300, .missing = true});
  }
}

// Clusters that overlap let large splits and merges be accepted.
void test_large_splits(GewekeSuite& suite) {
  const Base overlapping = {
      std::make_shared<NormalInverseGamma>(Centre{0.0}, 10, 30, Scales{30.0})};
  const MakeSampler alone = make<SplitMerge>(10, 0);
  suite.expect(true, "large batches", alone, overlapping, dirichlet(false),
               {.n_rows = 390, .n_chains = 800, .n_steps = 4});
  suite.expect(true, "thinned proposals", alone, overlapping, finite(false, false),
               {.n_rows = 800, .n_chains = 800, .n_steps = 4});
  const Seating wrong{std::make_shared<DirichletProcess>(1.0),
                      [](Random& random, Vector& out, std::span<int32_t> labels) {
                        out.push_back(1);
                        seat(1.5, 0, random, labels);
                      }};
  suite.expect(false, "large batches with a wrong alpha", alone, overlapping, wrong,
               {.n_rows = 390, .n_chains = 800, .n_steps = 4});
}

// These moves and then the updates, so that no other move hides a flaw in them.
MakeSampler only(std::vector<Move> moves) {
  struct Only : LocalSampler {
    Only(const std::vector<Move>& moves, const std::shared_ptr<Rows>& rows,
         const Component& component, const Mixing& mixing, const Settings& settings)
        : LocalSampler("Only", moves, rows, component, mixing, settings) {}
  };
  moves.insert(moves.end(), {Tally(), parameter_update(), hyperparameter_update()});
  return [=](const auto&... arguments) { return std::make_unique<Only>(moves, arguments...); };
}

void test_parts_of_the_blend(GewekeSuite& suite) {
  const MakeSampler aimed = only({split_merge(6, Pairs::kNear)});
  suite.expect(true, "near anchors", aimed, wishart(2, kNone), dirichlet(false),
               {.n_chains = 3000});
  suite.expect(true, "near anchors among many", aimed, diagonal(2, kNone), finite(false, false),
               {.n_rows = 130, .n_chains = 500, .n_steps = 4});
  const Trial holed{.n_rows = 70, .n_chains = 500, .missing = true};
  suite.expect(true, "some blocks reseated", only({imputation(0.3), Tally(), collapsed_sweep(0.4)}),
               wishart(3, kNone), dirichlet(false), holed);
  const MakeSampler local = only({slice_sweep([](int count) { return 2 + count % 2; })});
  suite.expect(true, "neighbours, with missing cells", local, wishart(3, kNone), dirichlet(false),
               holed);
  const Seating crowded{std::make_shared<DirichletProcess>(5.0),
                        [](Random& random, Vector& out, std::span<int32_t> labels) {
                          out.push_back(5);
                          seat(5, 0, random, labels);
                        }};
  suite.expect(true, "many neighbours", local, known(2, kNone), crowded,
               {.n_rows = 150, .n_chains = 800});
}

void test_many_rows(GewekeSuite& suite) {
  const Trial trial{.n_rows = 8'300, .n_chains = 100, .n_steps = 3};
  suite.expect(true, "Sampler: many rows", make<Sampler>(), diagonal(1, kAll), dirichlet(true),
               trial);
  suite.expect(true, "Sampler: many rows and a discount", make<Sampler>(), diagonal(1, kNone),
               pitman_yor(false, 0.1), trial);
}

void test_many_columns(GewekeSuite& suite) {
  const std::map<std::string, MakeSampler> samplers = {{"Neal8", make<Neal8>(2)},
                                                       {"Sampler", make<Sampler>()}};
  for (const auto& [name, sampler] : samplers) {
    suite.expect(true, name + ": 14 columns", sampler, wishart(14, kAll, {20, 4}, {40, 1}),
                 dirichlet(false), {.n_chains = 200, .n_steps = 4});
    suite.expect(true, name + ": 49 columns", sampler, wishart(49, kNone, {20, 1}, {900, 1}),
                 dirichlet(false), {.n_chains = 100, .n_steps = 3});
  }
}

}  // namespace

int main(int argc, char** argv) {
  GewekeSuite suite(argc, argv);
  test_several_blocks(suite);
  test_large_splits(suite);
  test_parts_of_the_blend(suite);
  test_many_rows(suite);
  test_many_columns(suite);
  return suite.exit_code();
}
