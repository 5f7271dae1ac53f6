#include "tools/formats/scenario/document.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <utility>

#include "tools/formats/text/limits.hpp"
#include "tools/formats/text/text.hpp"
#include "tools/formats/text/text_file.hpp"
#include "tools/formats/text/toml_text.hpp"

namespace holdfast {
namespace {

std::string name_of(const toml::table& entry) {
  if (entry.contains("state")) {
    return entry["state"].value_or(std::string()) + "." + entry["action"].value_or(std::string());
  }
  return entry["name"].value_or(entry["kind"].value_or(std::string()));
}

/// Steps into the entry of a list that starts `key`, and removes its name from the key.
toml::table& enter(toml::array& list, std::string_view list_name, std::string_view& key) {
  std::vector<std::string> names;
  std::pair<std::size_t, toml::table*> longest{0, nullptr};
  for (toml::node& item : list) {
    if (!item.is_table()) continue;
    const std::string& name = names.emplace_back(name_of(*item.as_table()));
    if (key.starts_with(name + ".") && name.size() >= longest.first)
      longest = {name.size() + 1, item.as_table()};
  }
  if (longest.second == nullptr) {
    const std::string_view name = key.substr(0, key.find('.'));
    throw InvalidInput(fmt::format("the key must be {0}.NAME.KEY, and no {0} is named {1}; {2}",
                                   list_name, in_quotes(name), suggestion(name, names)));
  }
  key.remove_prefix(longest.first);
  return *longest.second;
}

void add_defaults(toml::table& root, std::string_view list) {
  const std::map<std::string_view, std::vector<const char*>> defaults{
      {"policy", {"median", "maxmin"}}, {"regime", {"fixed", "slow", "fast", "worst", "best"}}};
  if (root.contains(list) || !defaults.contains(list)) return;
  toml::array entries;
  for (const char* kind : defaults.at(list)) entries.push_back(toml::table{{"kind", kind}});
  const auto has_target = [](const toml::node& calls) {
    return calls.is_table() && calls.as_table()->contains("max_blocking");
  };
  if (const toml::array* classes = root["class"].as_array();
      list == "regime" && classes != nullptr &&
      std::any_of(classes->begin(), classes->end(), has_target))
    entries.push_back(toml::table{{"name", "worst-loss"}, {"kind", "worst"}, {"measure", "loss"}});
  root.insert(list, std::move(entries));
}

/// Moves a value to its key. Moving keeps the record of where it was written.
void assign(toml::table& root, std::string_view key, toml::node& value) {
  if (std::cmp_greater(std::ranges::count(key, '.'), limits::nesting)) {
    throw InvalidInput("the key is nested too deeply; shorten it");
  }
  toml::table* table = &root;
  add_defaults(root, key.substr(0, key.find('.')));
  for (std::size_t dot = 0; (dot = key.find('.')) != npos;) {
    const std::string_view part = key.substr(0, dot);
    key.remove_prefix(dot + 1);
    toml::node& child = table->emplace<toml::table>(part).first->second;
    if (child.is_array_of_tables()) {
      table = &enter(*child.as_array(), part, key);
    } else if (table = child.as_table(); table == nullptr) {
      throw InvalidInput(
          fmt::format("{} is a value, with no keys inside it; set it as a whole", in_quotes(part)));
    }
  }
  if (key == "mean_holding") table->erase("holding_rate");
  if (key == "holding_rate" && table->contains("name")) table->erase("mean_holding");
  value.visit([&](auto& concrete) { table->insert_or_assign(key, std::move(concrete)); });
}

}  // namespace

struct Document::Content {
  std::string file;
  toml::table root;
  toml::table sweep;  // flattened to dotted keys
  std::vector<std::string> swept;

  void add_axis(const std::string& key, toml::node& values) {
    if (!sweep.contains(key)) swept.push_back(key);
    values.visit([&](auto& concrete) { sweep.insert_or_assign(key, std::move(concrete)); });
  }

  void add_axes(const std::string& prefix, toml::table& axes) {
    for (auto&& [key, values] : axes) {
      if (values.is_table()) {
        add_axes(prefix + std::string(key.str()) + ".", *values.as_table());
      } else {
        add_axis(prefix + std::string(key.str()), values);
      }
    }
  }
};

Document::Document(std::string_view text, std::string file)
    : content_(std::make_unique<Content>()) {
  content_->root = parse_toml(text, file);
  content_->file = std::move(file);
  if (const auto axes = root().find("sweep")) {
    if (!axes->is_table()) axes->fail("write it once, as [sweep] with single brackets");
    content_->add_axes("", *content_->root["sweep"].as_table());
    content_->root.erase("sweep");
    std::ranges::sort(content_->swept, [&](const std::string& a, const std::string& b) {
      return content_->sweep.get(a)->source().begin < content_->sweep.get(b)->source().begin;
    });
  }
}

Document::~Document() = default;

Field Document::root() const {
  return {static_cast<const toml::node*>(&content_->root), "", content_->file};
}

void Document::set(const std::string& key, const std::string& value, const std::string& origin) {
  toml::table holder;
  try {
    holder = parse_toml("value = " + value, origin);
  } catch (const InvalidInput&) {
    holder = parse_toml("value = ''", origin);
    holder["value"].as_string()->get() = printable(value);
  }
  toml::node& node = *holder.get("value");
  if (key.starts_with("sweep.")) {
    content_->add_axis(key.substr(6), node);
    return;
  }
  std::erase(content_->swept, key);
  content_->sweep.erase(key);
  try {
    assign(content_->root, key, node);
  } catch (const InvalidInput& error) {
    fail_at(origin, 0, error.what());
  }
}

std::vector<std::pair<std::string, Field>> Document::sweep() const {
  std::vector<std::pair<std::string, Field>> axes;
  for (const std::string& key : content_->swept) {
    const toml::node* values = content_->sweep.get(key);
    axes.emplace_back(key, Field(values, "sweep." + key, content_->file));
  }
  return axes;
}

void Document::choose(const std::string& key, std::size_t index) {
  toml::node* values = content_->sweep.get(key);
  Field(values, "sweep." + key, content_->file).blame([&] {
    assign(content_->root, key, *values->as_array()->get(index));
  });
}

}  // namespace holdfast
