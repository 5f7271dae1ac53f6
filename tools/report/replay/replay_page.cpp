#include "tools/report/replay/replay_page.hpp"

#include "tools/report/record_words.hpp"
#include "tools/report/replay/replay_figures.hpp"
#include "tools/report/replay/replay_tables.hpp"

namespace holdfast {

std::vector<OutputFile> replay_page(const ReplayRecord& record, const Provenance& provenance) {
  Page page(record.name);
  std::vector<Section> sections = replay_sections(record);
  page.conclude(sections.back().paragraphs);
  sections.pop_back();
  page.heading("The log");
  if (record.is_sweep())
    page.paragraph("The plots show the sweep's last point, " +
                   settings_text(record.points.back().settings) + ".");
  page.show_only(settings_text(record.points.back().settings));
  page.add(replay_figures(record.points.back()));
  for (const Section& section : sections) page.add(section);
  return page.finish(provenance, std::nullopt);
}

}  // namespace holdfast
