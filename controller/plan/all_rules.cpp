#include "controller/plan/all_rules.hpp"

namespace holdfast {
namespace {

/// Steps through class k's limits under each reservation, and last shuts it out. After that it
/// returns false, and has the class admitted freely again.
bool tighten(const Link& link, std::size_t k, Rule& rule) {
  const int servers = (link.capacity - rule.reserve[k]) / link.classes[k].size;
  if (servers <= 0) {
    rule.reserve[k] = 0;
    return false;
  }
  if (rule.limit[k].value_or(servers) > 1) {
    rule.limit[k] = rule.limit[k].value_or(servers) - 1;
  } else {
    rule.limit[k].reset();
    rule.reserve[k] += bandwidth_unit(link);
  }
  return true;
}

}  // namespace

double count_rules(const Link& link) {
  double count = 1;
  for (const CallClass& calls : link.classes) {
    double own = 1;
    for (int reserve = 0; reserve <= link.capacity - calls.size && own < 1e9;
         reserve += bandwidth_unit(link)) {
      const int limits = (link.capacity - reserve) / calls.size;
      own += limits;
    }
    count *= own;
  }
  return count;
}

bool for_each_rule(const Link& link, const std::function<bool(const Rule&)>& visit) {
  Rule rule = Rule::admit_all(link.classes.size());
  for (std::size_t k = 0; k < link.classes.size();) {
    if (!visit(rule)) return false;
    for (k = 0; k < link.classes.size() && !tighten(link, k, rule);) ++k;
  }
  return true;
}

}  // namespace holdfast
