#include "tools/report/page.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "tools/report/adaptive_view.hpp"
#include "tools/report/conclusion.hpp"
#include "tools/report/figures.hpp"
#include "tools/report/plan_view.hpp"
#include "tools/report/policy_view.hpp"
#include "tools/report/replay_tables.hpp"
#include "tools/report/service_view.hpp"
#include "tools/report/study_tables.hpp"

namespace holdfast {
namespace {

constexpr std::size_t most_table_rows = 1000;
constexpr std::size_t most_mapped_points = 4;
constexpr std::size_t most_scenario_bytes = 200'000;

constexpr std::string_view style_sheet = R"(
body { margin: 0 auto; max-width: 66rem; padding: 1rem; font: 16px/1.5 system-ui, sans-serif;
       color: #1a1a1a; background: #fff; overflow-wrap: anywhere }
h1 { font-size: 1.7rem; line-height: 1.2 }
h2 { font-size: 1.25rem; margin-top: 2.2rem; border-bottom: 1px solid #ccc }
h3 { font-size: 1rem; margin: 1.4rem 0 .3rem }
p { max-width: 48rem; margin: .5rem 0 }
.conclusion { background: #f1f7fb; border-left: 4px solid #0072b2; padding: .2rem 1rem .6rem }
.conclusion h2 { margin: .4rem 0; border: 0 }
.plots { display: grid; gap: 1rem 2rem; grid-template-columns: repeat(auto-fill, minmax(min(100%, 26rem), 1fr)) }
.plots svg { width: 100%; height: auto }
.table, pre { overflow-x: auto }
table { border-collapse: collapse; font-size: .9rem; font-variant-numeric: tabular-nums }
th, td { padding: .2rem .7rem; white-space: nowrap; text-align: left; border-bottom: 1px solid #e4e4e4 }
th { border-color: #888 }
.r { text-align: right }
pre { background: #f6f6f6; padding: .8rem; font-size: .85rem }
)";

class Page {
 public:
  explicit Page(std::string title)
      : title_(std::move(title)), body_("<h1>" + escaped(title_) + "</h1>\n") {}

  void conclude(const std::vector<std::string>& sentences) {
    body_ += "<section class=\"conclusion\">\n";
    heading("Conclusion");
    for (const std::string& sentence : sentences) paragraph(sentence);
    body_ += "</section>\n";
  }
  void heading(std::string_view text) { body_ += "<h2>" + escaped(text) + "</h2>\n"; }
  void paragraph(std::string_view text) { body_ += "<p>" + escaped(text) + "</p>\n"; }

  void add(const Section& section) {
    body_ += "<h3>" + escaped(section.title) + "</h3>\n";
    if (!section.table.rows.empty()) table(with_alike_policies_joined(section.table));
    for (const std::string& text : section.paragraphs) paragraph(text);
  }
  void add_if_filled(const Section& section) {
    if (!section.table.rows.empty()) add(section);
  }

  void add(const Figures& figures) {
    body_ += "<div class=\"plots\">\n";
    for (const auto& [name, plot] : figures) {
      body_ +=
          files_.emplace_back(OutputFile{fmt::format("plot-{}.svg", names_.safe(name)), plot.svg()})
              .content;
    }
    body_ += "</div>\n";
  }

  std::vector<OutputFile> finish(const Provenance& provenance, std::optional<std::uint64_t> seed) {
    heading("To reproduce this");
    paragraph(fmt::format("holdfast {}{}.", HOLDFAST_VERSION,
                          seed ? fmt::format(", seed {}", *seed) : ""));
    listing(provenance.command_line);
    if (provenance.scenario_text.size() <= most_scenario_bytes) {
      listing(provenance.scenario_text);
    } else {
      paragraph("The scenario file is too long to show here.");
    }
    files_.push_back(
        {"report.html",
         fmt::format("<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
                     "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
                     "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; "
                     "style-src 'unsafe-inline'\">\n"
                     "<title>{}</title>\n<style>{}</style>\n</head>\n<body>\n{}</body>\n</html>\n",
                     escaped(title_), style_sheet, body_)});
    return std::move(files_);
  }

 private:
  void table(const Table& table) {
    const auto row = [&](const std::vector<std::string>& cells, std::string_view tag) {
      body_ += "<tr>";
      for (std::size_t i = 0; i < cells.size(); ++i) {
        body_ += fmt::format("<{0}{1}>{2}</{0}>", tag,
                             table.alignment[i] == 'r' ? " class=\"r\"" : "", escaped(cells[i]));
      }
      body_ += "</tr>\n";
    };
    body_ += "<div class=\"table\"><table>\n";
    row(table.header, "th");
    for (std::size_t i = 0; i < std::min(table.rows.size(), most_table_rows); ++i)
      row(table.rows[i], "td");
    body_ += "</table></div>\n";
    if (table.rows.size() > most_table_rows)
      paragraph("The other rows are in the CSV files beside this page.");
  }

  void listing(std::string_view text) {
    body_ += "<pre>";
    while (!text.empty()) {
      const std::size_t end = std::min(text.find_first_of("\n\t"), text.size());
      body_ += escaped(text.substr(0, end)).append(text.substr(end, 1));
      text.remove_prefix(std::min(end + 1, text.size()));
    }
    body_ += "</pre>\n";
  }

  std::string title_, body_;
  std::vector<OutputFile> files_;
  FileNames names_;
};

void add_policies(const StudyRecord& record, Page& page) {
  page.heading("The policies");
  for (std::size_t i = record.points.size() <= most_mapped_points ? 0 : record.points.size() - 1;
       i < record.points.size(); ++i) {
    const PointResult& point = record.points[i];
    page.add(map_figures(point, record.suffix(i)));
    for (const PolicyResult& policy : point.result.policies) {
      const std::optional<Section> section = policy_section(point, policy);
      if (section && section->drawing.empty()) page.add(*section);
    }
  }
}

std::vector<OutputFile> plan_files(const StudyRecord& record, const Provenance& provenance) {
  Page page(record.name);
  const std::vector<Section> sections = plan_sections(record);
  page.conclude(sections.back().paragraphs);
  page.heading("The plan");
  page.add(plan_sweep_figures(record));
  if (record.is_sweep())
    page.paragraph("The plots below show the sweep's last point, " +
                   settings_text(record.points.back().settings) + ".");
  page.add(plan_figures(record));
  for (const Section& section : std::span(sections).subspan(1, sections.size() - 2))
    page.add(section);
  page.heading("The scenario");
  page.add(sections.front());
  return page.finish(provenance, std::nullopt);
}

}  // namespace

std::vector<OutputFile> report_files(const StudyRecord& record,
                                     const std::optional<SamplePath>& path,
                                     const Provenance& provenance) {
  if (record.is_plan()) return plan_files(record, provenance);
  Page page(record.name);
  page.conclude(conclusion(record));
  const PointResult& last = record.points.back();
  if (record.is_sweep()) {
    page.heading("The sweep");
    page.add(sweep_figures(record));
    page.paragraph("The plots below show its last point, " + settings_text(last.settings) +
                   ", unless they name another. The tables show all.");
  }
  if (last.result.policies.front().service) {
    page.heading("Blocking and loss");
    page.add(service_figures(last.result));
    page.add_if_filled(worst_blocking_section(record));
    page.add_if_filled(worst_loss_section(record));
    page.add_if_filled(worst_rates_section(record));
  }
  if (!bounds_section(record).table.rows.empty()) page.heading("The bounds on " + record.quantity);
  page.add(band_figures(record, last.result));
  page.add_if_filled(bounds_section(record));
  page.add_if_filled(simulation_section(record));

  if (record.is_simulated() || last.result.policies.size() > 1 || last.result.link)
    page.heading("The policies side by side");
  page.add(regime_figures(record, last.result));
  page.add_if_filled(comparison_section(record));
  page.add_if_filled(informed_section(record));
  page.add_if_filled(blocking_section(record));
  page.add_if_filled(simulated_blocking_section(record));
  page.add_if_filled(service_verdicts_section(record));
  if (std::ranges::any_of(last.result.policies, [](const PolicyResult& policy) {
        return policy.analysis || policy.kind != PolicyKind::admit_all;
      }))
    add_policies(record, page);
  if (path) {
    page.heading("One sample path");
    page.add(path_figures(*last.result.link, *path));
  }
  page.heading("The scenario");
  page.add(scenario_section(record));
  return page.finish(provenance, record.seed);
}

std::vector<OutputFile> report_files(const ReplayRecord& record, const Provenance& provenance) {
  Page page(record.name);
  std::vector<Section> sections = replay_sections(record);
  page.conclude(sections.back().paragraphs);
  sections.pop_back();
  page.heading("The log");
  if (record.is_sweep())
    page.paragraph("The plots show the sweep's last point, " +
                   settings_text(record.points.back().settings) + ".");
  page.add(replay_figures(record.points.back()));
  for (const Section& section : sections) page.add(section);
  return page.finish(provenance, std::nullopt);
}

}  // namespace holdfast
