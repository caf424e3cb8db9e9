// The numbers in this file are the field numbers of proto/stickmix/v1/chain.proto.
#include "chain/messages.hpp"

#include "chain/validate.hpp"
#include "chain/wire.hpp"

namespace stickmix {
namespace {

using wire::Decoder;
using wire::Encoder;

constexpr Schedule kNoSchedule{.thin = 0};  // protobuf's defaults

// One Parameter for each field of the layout. A header's have no values.
void encode_parameters(Encoder& to, int number, const Layout& layout,
                       std::span<const double> values = {}) {
  for (const Field& field : layout) {
    const size_t count = values.empty() ? 0 : field.size();
    to.message(number, [&] {
      to.text(1, field.name);
      to.integers(2, field.shape);
      to.reals(3, values.first(count));
    });
    values = values.subspan(count);
  }
}

void decode_parameter(std::string_view message, Field& field, std::vector<double>& values) {
  field.name.clear();
  field.shape.clear();
  for (Decoder from(message); from.next();) {
    if (from.number() == 1) field.name = from.bytes();
    if (from.number() == 2) from.integers(field.shape);
    if (from.number() == 3) from.reals(values);
  }
}

Field decode_field(std::string_view message) {
  Field field;
  std::vector<double> values;
  decode_parameter(message, field, values);
  return field;
}

// Gathers the values of Parameters, which must follow a layout.
class Gatherer {
 public:
  Gatherer(const Layout& layout, std::vector<double>& values) : layout_(layout), values_(values) {}

  void add(std::string_view parameter) {
    const size_t start = values_.size();
    decode_parameter(parameter, field_, values_);
    require(count_ < layout_.size() && field_ == layout_[count_] &&
                values_.size() - start == field_.size(),
            "a parameter differs from the header's");
    count_++;
  }
  void end_layout() {
    require(count_ == layout_.size(), "a parameter is missing");
    count_ = 0;
  }

 private:
  const Layout& layout_;
  std::vector<double>& values_;
  Field field_;
  size_t count_ = 0;
};

// Returns the cluster's size.
int64_t decode_cluster(std::string_view message, Gatherer& parameters) {
  int64_t size = 0;
  for (Decoder from(message); from.next();) {
    if (from.number() == 1) size = from.integer();
    if (from.number() == 2) parameters.add(from.bytes());
  }
  parameters.end_layout();
  return size;
}

std::pair<std::string, std::string> decode_note(std::string_view message) {
  std::pair<std::string, std::string> note;
  for (Decoder from(message); from.next();) {
    if (from.number() == 1) note.first = from.bytes();
    if (from.number() == 2) note.second = from.bytes();
  }
  return note;
}

Schedule decode_schedule(std::string_view message) {
  Schedule schedule = kNoSchedule;
  for (Decoder from(message); from.next();) {
    if (from.number() == 1) schedule.iterations = from.integer();
    if (from.number() == 2) schedule.burn_in = from.integer();
    if (from.number() == 3) schedule.thin = from.integer();
  }
  return schedule;
}

Acceptance decode_acceptance(std::string_view message) {
  Acceptance acceptance;
  for (Decoder from(message); from.next();) {
    if (from.number() == 1) acceptance.move = from.bytes();
    if (from.number() == 2) acceptance.accepted = from.integer();
    if (from.number() == 3) acceptance.proposed = from.integer();
  }
  return acceptance;
}

}  // namespace

void encode(const Header& header, std::string& out) {
  Encoder to(out);
  to.integer(1, kFormatVersion);
  to.text(2, header.sampler);
  to.text(3, header.component);
  to.text(4, header.mixing);
  to.integer(5, header.seed);
  to.integer(6, header.n_rows);
  to.integer(7, header.n_columns);
  to.fixed64(8, header.data_checksum);
  for (const std::string& name : header.column_names) to.element(9, name);
  encode_parameters(to, 10, header.parameters);
  encode_parameters(to, 11, header.hyperparameters);
  for (const auto& note : header.notes)
    to.message(12, [&] {
      to.text(1, note.first);
      to.text(2, note.second);
    });
}

void encode(const Header& header, const Iteration& iteration, std::string& out) {
  const size_t width = size_of(header.parameters);
  const std::span values(iteration.unique_values);
  Encoder to(out);
  to.integer(1, iteration.iteration);
  to.integers(2, iteration.allocations);
  for (size_t k = 0; k < iteration.sizes.size(); k++)
    to.message(3, [&] {
      to.integer(1, iteration.sizes[k]);
      encode_parameters(to, 2, header.parameters, values.subspan(k * width, width));
    });
  encode_parameters(to, 4, header.hyperparameters, iteration.hyperparameters);
  to.real(5, iteration.log_posterior);
}

void encode(const Checkpoint& checkpoint, std::string& out) {
  Encoder to(out);
  to.integer(1, checkpoint.iteration);
  to.message(2, [&] {
    to.integer(1, checkpoint.schedule.iterations);
    to.integer(2, checkpoint.schedule.burn_in);
    to.integer(3, checkpoint.schedule.thin);
  });
  to.integers(3, checkpoint.allocations);
  to.reals(4, checkpoint.parameters);
  to.reals(5, checkpoint.hyperparameters);
  for (const Acceptance& acceptance : checkpoint.acceptances)
    to.message(6, [&] {
      to.text(1, acceptance.move);
      to.integer(2, acceptance.accepted);
      to.integer(3, acceptance.proposed);
    });
  to.reals(7, checkpoint.latent);
  to.text(8, checkpoint.findings);
}

uint64_t decode_version(std::string_view header) {
  if (wire::take_varint(header) != wire::tag(1, wire::kVarint)) return 0;
  return wire::take_varint(header).value_or(0);
}

Header decode_header(std::string_view message) {
  require(decode_version(message) == kFormatVersion, "the format version is missing");
  Header header;
  for (Decoder from(message); from.next();) {
    if (from.number() == 2) header.sampler = from.bytes();
    if (from.number() == 3) header.component = from.bytes();
    if (from.number() == 4) header.mixing = from.bytes();
    if (from.number() == 5) header.seed = from.integer();
    if (from.number() == 6) header.n_rows = from.integer();
    if (from.number() == 7) header.n_columns = from.integer32();
    if (from.number() == 8) header.data_checksum = from.fixed64();
    if (from.number() == 9) header.column_names.emplace_back(from.bytes());
    if (from.number() == 10) header.parameters.push_back(decode_field(from.bytes()));
    if (from.number() == 11) header.hyperparameters.push_back(decode_field(from.bytes()));
    if (from.number() == 12) header.notes.insert(decode_note(from.bytes()));
  }
  validate(header);
  return header;
}

Iteration decode_iteration(const Header& header, std::string_view message) {
  Iteration iteration;
  Gatherer parameters(header.parameters, iteration.unique_values);
  Gatherer hyperparameters(header.hyperparameters, iteration.hyperparameters);
  for (Decoder from(message); from.next();) {
    if (from.number() == 1) iteration.iteration = from.integer();
    if (from.number() == 2) from.integers(iteration.allocations);
    if (from.number() == 3) iteration.sizes.push_back(decode_cluster(from.bytes(), parameters));
    if (from.number() == 4) hyperparameters.add(from.bytes());
    if (from.number() == 5) iteration.log_posterior = from.real();
  }
  hyperparameters.end_layout();
  validate(header, iteration);
  return iteration;
}

Checkpoint decode_checkpoint(const Header& header, std::string_view message) {
  Checkpoint checkpoint;
  checkpoint.schedule = kNoSchedule;
  for (Decoder from(message); from.next();) {
    if (from.number() == 1) checkpoint.iteration = from.integer();
    if (from.number() == 2) checkpoint.schedule = decode_schedule(from.bytes());
    if (from.number() == 3) from.integers(checkpoint.allocations);
    if (from.number() == 4) from.reals(checkpoint.parameters);
    if (from.number() == 5) from.reals(checkpoint.hyperparameters);
    if (from.number() == 6) checkpoint.acceptances.push_back(decode_acceptance(from.bytes()));
    if (from.number() == 7) from.reals(checkpoint.latent);
    if (from.number() == 8) checkpoint.findings = from.bytes();
  }
  validate(header, checkpoint);
  return checkpoint;
}

std::vector<int32_t> decode_allocations(std::string_view message) {
  std::vector<int32_t> allocations;
  for (Decoder from(message); from.next();)
    if (from.number() == 2) from.integers(allocations);
  return allocations;
}

}  // namespace stickmix
