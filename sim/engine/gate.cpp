#include "sim/engine/gate.hpp"

namespace holdfast {

Gate::Gate(const Link& link, const AdmissionPolicy& policy)
    : policy_(policy), classes_(link.classes.size()) {
  if (!policy.is_table()) {
    for (std::size_t k = 0; k < classes_.size(); ++k) {
      const std::int64_t size = link.classes[k].size;
      classes_[k] = {size, link.capacity - size - policy.reserve()[k],
                     policy.rule().limit[k].value_or(most_capacity)};
    }
    most_in_use_ = std::ranges::max(classes_, {}, &Class::most_in_use).most_in_use;
    is_positional_ = std::ranges::all_of(
        classes_, [](const Class& calls) { return calls.limit == most_capacity; });
    return;
  }
  auto tables = std::make_shared<const LaneTables>(link, policy, nullptr);
  if (tables->lookup != LaneTables::Lookup::packed) return;
  for (std::size_t k = 0; k < classes_.size(); ++k)
    classes_[k].stride = static_cast<std::int64_t>(tables->stride[k] / sizeof(std::uint32_t));
  words_ = tables->words.data();
  tables_ = std::move(tables);
  is_positional_ = true;
}

}  // namespace holdfast
