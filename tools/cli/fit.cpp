#include "tools/cli/fitted_output.hpp"
#include "tools/cli/fitting.hpp"
#include "tools/cli/progress.hpp"
#include "tools/formats/results/result_json.hpp"

namespace holdfast {

ExitStatus fit_command(const Arguments& arguments, const Console& console) {
  const Stopwatch clock;
  FittedOutput output(arguments, {"scenario.toml", "result.json"});
  const Fitting fitting(arguments, console);
  FittedScenario fitted = fitting.fit();
  output.open(fitted);
  for (const std::string& warning : fitted.warnings()) console.warn(warning);
  const std::string verdict =
      fitted.given_capacity
          ? "the log needs a capacity of " + fitted.capacity_reason()
          : "chose a capacity of " + fitted.capacity_reason() + "; --capacity sets your own";
  if (!fitted.given_capacity) {
    console.warn(verdict);
  } else if (fitted.capacity() < fitted.needs.enough) {
    console.warn("the capacity given is less than " + fitted.capacity_reason());
  }
  Product product{.text = fitted.toml(), .conclusion = {verdict}};
  console.out << (arguments.has("json") ? to_json(fitted, clock.seconds()) : product.text);

  const auto tables = [&] {
    return [files = fitted_files(fitted, "scenario.toml")] { return files; };
  };
  product.tables = tables();
  if (console.keep) console.keep(product);
  if (const std::optional<OutputFolder>& folder = output.folder()) {
    // There the scenario finds its timetable beside it.
    if (!fitted.timetable_file.empty()) fitted.timetable_file = "timetable.csv";
    product.tables = tables();
    write_output(*folder, product.files(to_json(fitted, clock.seconds())), console);
  }
  output.write_timetable();
  return done;
}

}  // namespace holdfast
