// Components by name, from named arguments. This is all that the bindings know of them.
#pragma once

#include <any>
#include <map>

#include "components/component.hpp"

namespace stickmix {

// Each is a double, a Vector, a prior such as Positive, a const Component*, or a Product's factors.
struct Arguments {
  template <class T>
  const T& get(const std::string& name) const {
    const auto found = values.find(name);
    const T* value = found == values.end() ? nullptr : std::any_cast<T>(&found->second);
    if (!value) throw std::invalid_argument("the argument " + name + " is absent or mistyped");
    return *value;
  }
  std::vector<int> integers(const std::string& name) const {
    const auto& numbers = get<Vector>(name);
    return {numbers.begin(), numbers.end()};
  }

  std::map<std::string, std::any> values;
};

// Calls make_<kind>(arguments). The build finds those functions in this folder's headers.
std::unique_ptr<Component> make_component(const std::string& kind, const Arguments& arguments);

}  // namespace stickmix
