#include <fmt/format.h>

#include <map>
#include <set>

#include "tools/report/rule_words.hpp"
#include "tools/report/study/figures.hpp"
#include "tools/report/study/policy_map.hpp"
#include "tools/report/study/study_tables.hpp"

namespace holdfast {
namespace {

constexpr std::size_t most_class_maps = 6;

struct Meaning {
  std::string label;
  const char* colour;
};

/// States gathered into cells, coarser than the states themselves if there are very many.
class StateMap {
 public:
  StateMap(int most_x, int most_y)
      : most_x_(most_x), most_y_(most_y), step_x_(most_x / 120 + 1), step_y_(most_y / 60 + 1) {}

  void mark(int x, int y, unsigned marks) { cells_[{y / step_y_, x / step_x_}] |= marks; }

  /// `choose` turns a cell's marks into a place in `meanings`.
  template <class Choose>
  Plot plot(std::string title, std::string x_label, std::string y_label,
            const std::vector<Meaning>& meanings, Choose choose) const {
    const auto axis = [](std::string label, int most, int step) {
      const int end = (most / step + 1) * step;
      return Axis{.label = std::move(label),
                  .range = {-0.5, end - 0.5},
                  .whole_numbers = true,
                  .padded = false};
    };
    Plot plot(std::move(title), axis(std::move(x_label), most_x_, step_x_),
              axis(std::move(y_label), most_y_, step_y_), 190);
    // Few cells stand apart. Many overlap a little, which hides the seams between them.
    const double gap = most_x_ < 40 && most_y_ < 25 ? 0.03 : -0.08;
    const auto extent = [&](int cell, int step) {
      return Range{(cell + gap) * step - 0.5, (cell + 1 - gap) * step - 0.5};
    };
    std::set<std::size_t> used;
    for (auto cell = cells_.begin(); cell != cells_.end();) {
      const auto [y, x] = cell->first;
      const std::size_t meaning = *used.insert(choose(cell->second)).first;
      int last = x;
      while (++cell != cells_.end() && gap < 0 && cell->first == std::pair(y, last + 1) &&
             choose(cell->second) == meaning)
        ++last;
      plot.area({extent(x, step_x_).low, extent(last, step_x_).high}, extent(y, step_y_),
                meanings[meaning].colour);
    }
    for (const std::size_t meaning : used)
      plot.legend(meanings[meaning].label, {meanings[meaning].colour}, Plot::Key::area);
    return plot;
  }

 private:
  int most_x_, most_y_, step_x_, step_y_;
  std::map<std::pair<int, int>, unsigned> cells_;
};

constexpr unsigned bit(Admission admission) { return 1U << static_cast<unsigned>(admission); }

/// Two classes have a cell for each state.
Plot plane(const Link& link, const PolicyResult& policy, std::string title) {
  using enum Admission;
  const CallClass& across = link.classes[0];
  const CallClass& up = link.classes[1];
  StateMap map(link.capacity / across.size, link.capacity / up.size);
  for_each_decision(
      link, policy.refusals,
      [&](std::span<const int> calls, bool reachable, std::span<const Admission> what) {
        map.mark(calls[0], calls[1], reachable ? bit(what[0]) | bit(what[1]) << 4U : 0);
      });
  const std::vector<Meaning> meanings{
      {"admits what fits", colours::sky_blue}, {"refuses " + across.name, colours::orange},
      {"refuses " + up.name, colours::blue},   {"refuses both", colours::black},
      {"admits by chance", colours::yellow},   {"full", colours::grey},
      {"never reached", colours::pale_grey}};
  return map.plot(std::move(title), across.name + " (calls in service)",
                  up.name + " (calls in service)", meanings, [](unsigned marks) -> std::size_t {
                    const unsigned either = marks | marks >> 4U;
                    if ((either & bit(randomizes)) != 0) return 4;
                    if ((either & bit(refuses)) != 0)
                      return ((marks & bit(refuses)) != 0 ? 1U : 0U) +
                             ((marks >> 4U & bit(refuses)) != 0 ? 2U : 0U);
                    if ((either & bit(admits)) != 0) return 0;
                    return marks != 0 ? 5 : 6;
                  });
}

/// Other links have a map per class, by the units in use and that class's own calls.
Figures projections(const Link& link, const PolicyResult& policy, const std::string& name,
                    const std::string& where) {
  using enum Admission;
  std::vector<StateMap> maps;
  for (std::size_t k = 0; k < std::min(link.classes.size(), most_class_maps); ++k)
    maps.emplace_back(link.capacity, link.capacity / link.classes[k].size);
  for_each_decision(
      link, policy.refusals,
      [&](std::span<const int> calls, bool reachable, std::span<const Admission> what) {
        int used = 0;
        for (std::size_t k = 0; k < calls.size(); ++k) used += calls[k] * link.classes[k].size;
        for (std::size_t k = 0; k < maps.size(); ++k)
          maps[k].mark(used, calls[k], reachable ? bit(what[k]) : 0);
      });
  const std::vector<Meaning> meanings{{"admitted", colours::sky_blue},
                                      {"sometimes refused", colours::yellow},
                                      {"refused", colours::vermilion},
                                      {"does not fit", colours::grey},
                                      {"never reached", colours::pale_grey}};
  const auto choose = [](unsigned marks) -> std::size_t {
    const unsigned decided = marks & ~bit(does_not_fit);
    if (decided == 0) return marks != 0 ? 3 : 4;
    if (decided == bit(admits)) return 0;
    return decided == bit(refuses) ? 2 : 1;
  };
  Figures figures;
  for (std::size_t k = 0; k < maps.size(); ++k) {
    const std::string& calls = link.classes[k].name;
    figures.push_back(
        {fmt::format("{}-{}", name, calls),
         maps[k].plot(fmt::format("{}: an arriving {} call{}", policy.name, calls, where),
                      in_units("in use", link), calls + " (calls in service)", meanings, choose)});
  }
  return figures;
}

}  // namespace

Figures map_figures(const PointResult& point, const std::string& suffix) {
  Figures figures;
  const std::optional<Link>& link = point.result.link;
  const std::string where = point.settings.empty() ? "" : " at " + settings_text(point.settings);
  for (const PolicyResult& policy : point.result.policies) {
    if (!link || !policy.listed) continue;
    const std::string name = "policy-" + policy.name + suffix;
    if (link->classes.size() == 2) {
      figures.push_back({name, plane(*link, policy, policy.name + where)});
    } else {
      for (Figure& figure : projections(*link, policy, name, where))
        figures.push_back(std::move(figure));
    }
  }
  return figures;
}

}  // namespace holdfast
