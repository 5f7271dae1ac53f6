#include <fmt/format.h>

#include <algorithm>

#include "tools/cli/inputs.hpp"
#include "tools/cli/planned_files.hpp"
#include "tools/cli/progress.hpp"
#include "tools/cli/sweep.hpp"
#include "tools/formats/results/result_csv.hpp"
#include "tools/formats/results/result_json.hpp"
#include "tools/formats/scenario/names.hpp"
#include "tools/formats/text/text.hpp"
#include "tools/report/plan/plan_page.hpp"
#include "tools/report/plan/plan_view.hpp"
#include "tools/report/study/conclusion.hpp"
#include "tools/report/study/study_page.hpp"
#include "tools/report/study/study_view.hpp"

namespace holdfast {
namespace {

/// What the parts of a product that are made later need.
struct Study {
  StudyRecord record;
  ScenarioFile file;
  std::string as_typed;

  std::vector<OutputFile> tables() const {
    std::vector<OutputFile> files = csv_files(record);
    for (std::size_t i = 0; i < record.points.size() && record.is_plan(); ++i)
      std::ranges::move(planned_files(file, i, record.points[i].result, record.suffix(i)),
                        std::back_inserter(files));
    return files;
  }

  std::vector<OutputFile> page() const {
    if (record.is_plan()) return plan_page(record, {as_typed, file.text()});
    std::optional<SamplePath> path;
    if (record.is_simulated()) {
      const SweepPoint last = file.point(record.points.size() - 1);
      path = sample_path(std::get<Scenario>(last.scenario), record.points.back().result);
    }
    return study_page(record, path, {as_typed, file.text()});
  }

  std::pair<Link, Control> policy(const std::string& name, std::size_t point) const {
    if (point >= record.points.size())
      throw InvalidInput(fmt::format("the points are numbered 0 to {}", record.points.size() - 1));
    const Result& result = record.points[point].result;
    return {*result.link, control_of(std::get<Scenario>(file.point(point).scenario), result,
                                     place_of_name("policy", name, names_of(result.policies)))};
  }
};

Product product_of(const std::shared_ptr<const Study>& study, bool details) {
  const StudyRecord& record = study->record;
  const std::vector<Section> sections =
      record.is_plan() ? plan_sections(record) : study_sections(record, details);
  Product product{.text = terminal_text(sections),
                  .conclusion = sections.back().paragraphs,
                  .tables = [study] { return study->tables(); },
                  .page = [study] { return study->page(); }};
  if (!record.is_plan() && record.points.front().result.link)
    product.policy = [study](const std::string& name, std::size_t point) {
      return study->policy(name, point);
    };
  return product;
}

}  // namespace

ExitStatus study_command(const Arguments& arguments, const Console& console) {
  const Stopwatch clock;
  Sweep sweep(arguments, console);
  const auto study = std::make_shared<Study>(Study{sweep.run(), sweep.file(), arguments.as_typed});
  const StudyRecord& record = study->record;
  study->record.seconds = clock.seconds();
  if (console.cluster != nullptr && console.cluster->rank() != 0) return done;

  const Product product = product_of(study, arguments.has("details"));
  if (arguments.has("json")) {
    for (const std::string& caution : cautions(record)) console.warn(caution);
  }
  deliver(product, arguments.has("json") || sweep.folder() ? to_json(record) : "", sweep.folder(),
          arguments, console);
  sweep.forget_points();
  const bool kept =
      std::ranges::all_of(record.points, &Result::promises_kept, &PointResult::result);
  return arguments.command == "validate" && !kept ? bound_broken : done;
}

}  // namespace holdfast
