#include "tools/report/draw/page.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace holdfast {
namespace {

constexpr std::size_t most_table_rows = 1000;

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
.table + .plots { margin-top: 1.5rem }
table { border-collapse: collapse; font-size: .9rem; font-variant-numeric: tabular-nums }
th, td { padding: .2rem .7rem; white-space: nowrap; text-align: left; border-bottom: 1px solid #e4e4e4 }
th { border-color: #888 }
.r { text-align: right }
pre { background: #f6f6f6; padding: .8rem; font-size: .85rem }
)";

}  // namespace

Page::Page(std::string title)
    : title_(std::move(title)), body_("<h1>" + escaped(title_) + "</h1>\n") {}

void Page::conclude(const std::vector<std::string>& sentences) {
  body_ += "<section class=\"conclusion\">\n";
  heading("Conclusion");
  for (const std::string& sentence : sentences) paragraph(sentence);
  body_ += "</section>\n";
}

void Page::heading(std::string_view text) { body_ += "<h2>" + escaped(text) + "</h2>\n"; }

void Page::paragraph(std::string_view text) { body_ += "<p>" + escaped(text) + "</p>\n"; }

void Page::add(const Section& section) {
  body_ += "<h3>" + escaped(section.title) + "</h3>\n";
  if (!section.table.rows.empty()) table(with_alike_policies_joined(section.table));
  for (const std::string& text : section.paragraphs) paragraph(text);
}

void Page::add_if_filled(const Section& section) {
  if (!section.table.rows.empty()) add(section);
}

void Page::add(const Figures& figures) {
  body_ += "<div class=\"plots\">\n";
  for (const auto& [name, plot] : figures) {
    body_ += files_
                 .emplace_back(
                     OutputFile{fmt::format("plot-{}.svg", names_.safe(name)), plot.svg(caption_)})
                 .content;
  }
  body_ += "</div>\n";
}

void Page::show_only(const std::string& point) {
  caption_ = point.empty() ? "" : "Only the sweep's last point: " + point;
}

std::vector<OutputFile> Page::finish(const Provenance& provenance,
                                     std::optional<std::uint64_t> seed) {
  heading("To reproduce this");
  paragraph(
      fmt::format("holdfast {}{}.", HOLDFAST_VERSION, seed ? fmt::format(", seed {}", *seed) : ""));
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

void Page::table(const Table& table) {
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

void Page::listing(std::string_view text) {
  body_ += "<pre>";
  while (!text.empty()) {
    const std::size_t end = std::min(text.find_first_of("\n\t"), text.size());
    body_ += escaped(text.substr(0, end)).append(text.substr(end, 1));
    text.remove_prefix(std::min(end + 1, text.size()));
  }
  body_ += "</pre>\n";
}

}  // namespace holdfast
