#include "samplers/base.hpp"

#include "partitions/least_squares.hpp"

namespace stickmix {
namespace {

// Latent variables make a checkpoint large. They add at most half a megabyte a second to the file.
std::chrono::duration<double> interval_after(const Checkpoint& checkpoint) {
  return std::chrono::duration<double>(
      std::max(2.0, checkpoint.latent.size() * sizeof(double) / 5e5));
}

void name_if_empty(std::string& description, const std::string& name) {
  if (description.empty()) description = R"({"name": ")" + name + R"(", "arguments": {}})";
}

}  // namespace

void check(const Schedule& schedule) {
  require(schedule.iterations >= 1, "iterations must be at least 1, got ", schedule.iterations);
  require(schedule.burn_in >= 0 && schedule.burn_in < schedule.iterations, "burn_in (",
          schedule.burn_in, ") must be from 0 to below iterations (", schedule.iterations,
          "), which includes it: lower burn_in or raise iterations");
  require(schedule.thin >= 1 && schedule.thin <= schedule.iterations - schedule.burn_in, "thin (",
          schedule.thin, ") must be from 1 to iterations − burn_in, or no draw would be saved");
}

SamplerBase::SamplerBase(const Settings& settings)
    : seed_(settings.seed), n_threads_(settings.n_threads) {
  require(n_threads_ >= 1 && n_threads_ <= 4096, "n_threads must be from 1 to 4096, got ",
          n_threads_);
}

void SamplerBase::begin_chain(const std::string& name, Header header, int64_t n_rows,
                              uint64_t checksum) {
  name_if_empty(header.sampler, name);
  name_if_empty(header.component, model().component->name());
  name_if_empty(header.mixing, model().mixing->name());
  header.seed = seed_;
  header.n_rows = n_rows;
  header.n_columns = model().component->n_observed();
  header.data_checksum = checksum;
  const Layout parameters = model().component->layout(), learned = model().hyperparameter_layout();
  require(header.parameters.empty() ||
              (header.parameters == parameters && header.hyperparameters == learned),
          "init is a chain of another model: use its component and mixing, or give labels");
  header.parameters = parameters;
  header.hyperparameters = learned;
  chain_ = std::make_shared<Chain>(std::move(header));
}

void SamplerBase::step(const Poll& poll) {
  if (poll) poll();
  Random random({seed_, static_cast<uint64_t>(iteration_ + 1)});
  advance(random, poll);
  iteration_++;
}

const Iteration& SamplerBase::present() {
  Model& model = this->model();
  const size_t width = size_of(chain_->header().parameters);
  present_.iteration = iteration_;
  present_.allocations.assign(allocations().begin(), allocations().end());
  model.read_sizes(present_.sizes);
  present_.unique_values.resize(model.n_clusters() * width);
  for (int k = 0; k < model.n_clusters(); k++)
    model.component->to_values(model.parameters[k], &present_.unique_values[k * width]);
  model.read_hyperparameters(present_.hyperparameters);
  present_.log_posterior = log_posterior(model, members(), present_.sizes);
  require(std::isfinite(present_.log_posterior), "the posterior overflows at step ", iteration_,
          ": use priors on the scale of X, or leave them out to have them scaled from it");
  return present_;
}

void SamplerBase::save_iteration() {
  if (writer_ && draws_stay_in_file_) return writer_->append(present(), *chain_);
  chain_->append(present());
  if (writer_) writer_->append(present_);
}

Checkpoint SamplerBase::checkpoint() {
  const std::span<const double> parameters = model().parameters.values();
  Checkpoint saved{iteration_,
                   schedule_,
                   {allocations().begin(), allocations().end()},
                   {parameters.begin(), parameters.end()},
                   {}};
  model().read_hyperparameters(saved.hyperparameters);
  saved.acceptances = model().acceptances.records();
  saved.latent = latent();
  return saved;
}

void SamplerBase::save_checkpoint() {
  const Checkpoint saved = checkpoint();
  checkpoint_interval_ = interval_after(saved);
  chain_->append(saved);
  if (writer_) writer_->append(saved);
}

void SamplerBase::restore_parameters(const Checkpoint& checkpoint) {
  require(checkpoint.parameters.size() == model().parameters.values().size(),
          "the checkpoint's clusters do not fit this component");
  model().parameters.assign(checkpoint.parameters);
  model().write_hyperparameters(checkpoint.hyperparameters);
}

void SamplerBase::restore(const Checkpoint& checkpoint) {
  restore_clusters(checkpoint);
  model().acceptances.restore(checkpoint.acceptances);
  iteration_ = checkpoint.iteration;
  schedule_ = checkpoint.schedule;
}

const std::shared_ptr<Chain>& SamplerBase::run(Schedule schedule, const std::filesystem::path& path,
                                               const Poll& poll) {
  check(schedule);
  if (!path.empty()) open_file(path, false);
  schedule_ = {iteration_ + schedule.iterations, iteration_ + schedule.burn_in, schedule.thin};
  try {
    run_schedule(poll);
  } catch (...) {
    if (!path.empty()) close_file();
    throw;
  }
  if (!path.empty()) close_file();
  return chain_;
}

const std::shared_ptr<Chain>& SamplerBase::extend(int64_t total, const Poll& poll) {
  require(total >= iteration_, "iterations is the total, and must be at least the ", iteration_,
          " already taken; got ", total);
  check({total, schedule_.burn_in, schedule_.thin});
  schedule_.iterations = total;
  run_schedule(poll);
  return chain_;
}

void SamplerBase::run_schedule(const Poll& poll) {
  save_checkpoint();
  auto last_checkpoint = std::chrono::steady_clock::now();
  while (iteration_ < schedule_.iterations) {
    try {
      step(poll);
    } catch (...) {
      save_checkpoint();
      throw;
    }
    const int64_t kept = iteration_ - schedule_.burn_in;
    if (kept > 0 && kept % schedule_.thin == 0) save_iteration();
    if (writer_ && std::chrono::steady_clock::now() - last_checkpoint > checkpoint_interval_) {
      save_checkpoint();
      last_checkpoint = std::chrono::steady_clock::now();
    }
  }
  save_checkpoint();
}

void SamplerBase::add_notes(const std::map<std::string, std::string>& notes) {
  require(chain_->size() == 0 && !writer_, "notes must be added before the run");
  Header header = chain_->header();
  for (const auto& [key, value] : notes) header.notes[key] = value;
  chain_ = std::make_shared<Chain>(std::move(header));
}

void SamplerBase::open_file(const std::filesystem::path& path, bool overwrite) {
  auto writer = std::make_unique<ChainWriter>(path, chain_->header(), overwrite);
  for (int64_t index = 0; index < chain_->size(); index++) writer->append(chain_->at(index));
  writer_ = std::move(writer);
}

void SamplerBase::require_same_model(const Header& header) const {
  const Header& own = chain_->header();
  require(header.data_checksum == own.data_checksum && header.n_rows == own.n_rows,
          "X is not the data that this chain was sampled from: their checksums differ");
  require(header.seed == own.seed && header.parameters == own.parameters &&
              header.hyperparameters == own.hyperparameters,
          "the chain was sampled with another seed or model than this sampler has");
}

void SamplerBase::resume(std::shared_ptr<Chain> chain) {
  require_same_model(chain->header());
  const std::optional<Checkpoint> last = chain->checkpoint();
  if (!last) throw std::invalid_argument("the chain has no checkpoint, so it cannot be resumed");
  restore(*last);
  chain_ = std::move(chain);
}

void SamplerBase::resume(const std::filesystem::path& path, const Poll& poll) {
  Resumption found = reopen(path, chain_->header().data_checksum, poll);
  require_same_model(found.saved.header());
  restore(found.checkpoint);
  chain_ = std::make_shared<Chain>(std::move(found.saved));
  writer_ = std::move(found.writer);
}

int64_t SamplerBase::cluster_estimate(const Poll& poll) const {
  require(chain_->size() > 0, "no iteration has been saved: call run() or save_iteration() first");
  Draws draws(chain_->header().n_rows);
  std::vector<int32_t> labels(chain_->header().n_rows);
  for (int64_t index = 0; index < chain_->size(); index++) {
    if (poll) poll();
    chain_->read_allocations(index, labels);
    draws.append(labels);
  }
  return least_squares(draws, n_threads_, poll);
}

}  // namespace stickmix
