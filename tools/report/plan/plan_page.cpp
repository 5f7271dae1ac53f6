#include "tools/report/plan/plan_page.hpp"

#include <span>

#include "tools/report/plan/plan_figures.hpp"
#include "tools/report/plan/plan_view.hpp"
#include "tools/report/record_words.hpp"

namespace holdfast {

std::vector<OutputFile> plan_page(const StudyRecord& record, const Provenance& provenance) {
  Page page(record.name);
  const std::vector<Section> sections = plan_sections(record);
  page.conclude(sections.back().paragraphs);
  page.heading("The plan");
  page.add(plan_sweep_figures(record));
  if (record.is_sweep())
    page.paragraph("The plots below show the sweep's last point, " +
                   settings_text(record.points.back().settings) + ".");
  page.show_only(settings_text(record.points.back().settings));
  page.add(plan_figures(record));
  for (const Section& section : std::span(sections).subspan(1, sections.size() - 2))
    page.add(section);
  page.heading("The scenario");
  page.add(sections.front());
  return page.finish(provenance, record.seed);
}

}  // namespace holdfast
