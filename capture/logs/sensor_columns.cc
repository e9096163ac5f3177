#include "capture/logs/sensor_columns.h"

#include <algorithm>
#include <map>
#include <set>

#include "capture/files/numbers.h"
#include "capture/files/text.h"
#include "schema/error.h"

namespace plumbline::capture {
namespace {

using Sources = std::vector<SensorSource>;

struct AxisColumn {
  int column;
  std::optional<SensorUnit> unit;
};

using AxesByPrefix = std::map<std::string, std::map<char, AxisColumn>>;

// Every way to read each name as a prefix and an axis in either order, with perhaps a unit after
// them, as in "gyro_x_dps". Digits count as axes only at the end.
AxesByPrefix FindAxes(const Table& table) {
  constexpr std::size_t kLongestName = 80;
  AxesByPrefix axes;
  for (int k = 0; k < std::ssize(table.columns()); ++k) {
    const auto& [name, unit] = table.columns()[k];
    if (name.size() > kLongestName) continue;
    for (std::size_t at = 0; at < name.size(); ++at) {
      const std::string before = name.substr(0, at);
      const std::string after = name.substr(at + 1);
      if (name[at] < 'x' && !(IsDigit(name[at]) && after.empty())) continue;
      if (after.empty() || ParseSensorUnit(after)) {
        axes[before].try_emplace(name[at], AxisColumn{k, ParseSensorUnit(unit + after)});
      } else if (before.empty() || after == "raw" || after.starts_with("uncal") ||
                 after == "axis") {
        axes[before + after].try_emplace(name[at], AxisColumn{k, ParseSensorUnit(unit)});
      }
    }
  }
  return axes;
}

std::optional<Triple> TripleOf(const Table& table, const AxesByPrefix& all,
                               const std::string& prefix) {
  const auto found = all.find(prefix);
  if (found == all.end()) return std::nullopt;
  const std::map<char, AxisColumn>& axes = found->second;
  // Where a named sensor's columns are numbered, they may as well be three sensors.
  const bool numbered = !axes.contains('x') && !prefix.empty() && !SensorInPrefix(prefix);
  Triple triple{prefix};
  for (const char axis : std::string_view(!numbered ? "xyz" : axes.contains('0') ? "012" : "123")) {
    if (!axes.contains(axis)) return std::nullopt;
    const auto& [column, unit] = axes.at(axis);
    triple.columns.push_back(table.Require({table.columns()[column].name}));
    if (unit && triple.unit && unit->factor != triple.unit->factor) {
      throw Error(table.file(), "one sensor's axes have different units", "write them in one");
    }
    if (unit) triple.unit = unit;
  }
  return triple;
}

bool HasSensor(const Sources& sources, Sensor sensor) {
  return std::ranges::any_of(sources, [&](const auto& s) { return s.named.sensor == sensor; });
}

Sources FindNamedSources(const Table& table) {
  const AxesByPrefix axes = FindAxes(table);
  std::multimap<int, SensorSource> ordered;
  for (const auto& entry : axes) {
    std::optional<PrefixMeaning> meaning = SensorInPrefix(entry.first);
    std::optional<Triple> triple = meaning ? TripleOf(table, axes, entry.first) : std::nullopt;
    if (!triple) continue;
    if (!triple->unit) triple->unit = meaning->unit;
    if (entry.first == "g" && triple->unit && !triple->unit->of_gyro) {
      meaning->named.sensor = Sensor::kGravity;
    }
    ordered.emplace(meaning->order, SensorSource{&table, meaning->named, *triple});
  }
  Sources sources;
  for (const auto& entry : ordered) sources.push_back(entry.second);
  const auto add_beside = [&](const char* prefix, const char* other, Sensor sensor) {
    if (HasSensor(sources, sensor) || !TripleOf(table, axes, other)) return;
    if (auto triple = TripleOf(table, axes, prefix)) sources.push_back({&table, {sensor}, *triple});
  };
  add_beside("alpha", "omega", Sensor::kAccel);  // Kalibr.
  add_beside("alpha", "a", Sensor::kGyro);       // Stray Scanner.
  add_beside("r", "a", Sensor::kGyro);           // RunCam.
  return sources;
}

// The labels that name a sensor, in the first column that has any. They lack their triples.
Sources FindLabels(const Table& table) {
  constexpr std::size_t kMostLabels = 100;
  Sources sources;
  for (int column = 0; column < std::ssize(table.columns()) && sources.empty(); ++column) {
    if (!IsLabelName(table.columns()[column].name)) continue;
    std::set<std::string> labels;
    for (int row = 0; row < table.RowCount() && labels.size() < kMostLabels; ++row) {
      const std::vector<std::string_view> cells = table.Cells(row);
      if (table.IsAligned(cells) && !table.IsCutOff(row)) labels.insert(Lower(cells[column]));
    }
    // Under other names, such as "event", a number is not Android's.
    const std::string& name = table.columns()[column].name;
    const bool may_be_number = name == "type" || name.starts_with("sensor");
    for (const std::string& label : labels) {
      if (!may_be_number && ParseNumber(label)) continue;
      const std::optional<NamedSensor> named = SensorInLabel(label);
      if (named) sources.push_back({&table, *named, {}, std::pair(column, label)});
    }
  }
  return sources;
}

std::optional<NamedSensor> SensorInTitle(const Table& table) {
  const std::optional<NamedSensor> titled = SensorInName(table.title());
  if (titled || Contains(Lower(table.title()), "mag")) return titled;
  return SensorInName(table.file().stem().native());
}

Sources FindUntimedSources(const Table& table) {
  const std::optional<Triple> bare = FindBareTriple(table);
  Sources sources = FindNamedSources(table);
  Sources labels = FindLabels(table);
  const bool both_labelled = HasSensor(labels, Sensor::kGyro) && HasSensor(labels, Sensor::kAccel);
  const std::optional<NamedSensor> titled = SensorInTitle(table);
  if (titled && !both_labelled && !HasSensor(labels, titled->sensor)) labels.clear();
  if (bare && !labels.empty() && (sources.empty() || both_labelled || table.is_sparse())) {
    for (SensorSource& source : labels) source.triple = *bare;
    return labels;
  }
  if (sources.empty() && bare && (titled || bare->unit)) {
    const Sensor by_unit = bare->unit && bare->unit->of_gyro ? Sensor::kGyro : Sensor::kAccel;
    return {{&table, titled.value_or(NamedSensor{by_unit}), *bare}};
  }
  if (sources.size() == 1 && titled) {
    // A gravity file may call its columns gx, or Acceleration x as phyphox does.
    const std::string& prefix = sources[0].triple.prefix;
    if (titled->sensor == Sensor::kGravity && (prefix == "g" || prefix == "acceleration")) {
      sources[0].named = *titled;
    }
    if (titled->sensor == sources[0].named.sensor && titled->form != Form::kPlain) {
      sources[0].named = *titled;
    }
  }
  for (SensorSource& source : sources) {  // The other sensor's rows may be filled with zeros.
    for (const SensorSource& label : labels) {
      const bool same = label.named.sensor == source.named.sensor;
      if (both_labelled && same && label.named.form == source.named.form) source.only = label.only;
    }
  }
  return sources;
}

// A logger may have a column for a time that it was never given.
bool Varies(const Table& table, int column) {
  std::string_view first;
  for (int row = 0; row < table.RowCount(); ++row) {
    const std::vector<std::string_view> cells = table.Cells(row);
    if (!table.IsAligned(cells) || cells[column].empty()) continue;
    if (!first.empty() && cells[column] != first) return true;
    first = cells[column];
  }
  return false;
}

// The column on the best clock, up to `worst`, among those that have this owner.
std::optional<int> FindTimeOf(const Table& table, std::string_view owner,
                              TimeName::Clock worst = TimeName::Clock::kArrival) {
  std::multimap<TimeName::Clock, int> by_clock;
  for (int column = 0; column < std::ssize(table.columns()); ++column) {
    const std::optional<TimeName> name = ParseTimeName(table.columns()[column].name);
    if (name && name->owner == owner && name->clock <= worst) by_clock.emplace(name->clock, column);
  }
  for (const auto& [clock, column] : by_clock) {
    if (Varies(table, column)) return column;
  }
  return std::nullopt;
}

std::optional<int> FindOwnTime(const SensorSource& source) {
  constexpr std::string_view kOwners[] = {"gyr", "acc", "grav"};  // By sensor.
  const std::string_view owner = source.triple.prefix.starts_with("motion")
                                     ? "motion"
                                     : kOwners[static_cast<int>(source.named.sensor)];
  return FindTimeOf(*source.table, owner);
}

// Own times are on another clock than a shared one, so the two are never mixed.
void AddTimes(const Table& table, Sources& sources) {
  for (SensorSource& source : sources) source.time = FindOwnTime(source);
  const auto timed = [&](Sensor sensor) {
    return !HasSensor(sources, sensor) || std::ranges::any_of(sources, [&](const auto& source) {
      return source.named.sensor == sensor && source.time;
    });
  };
  const bool own = timed(Sensor::kGyro) && timed(Sensor::kAccel) &&
                   std::ranges::any_of(sources, [](const auto& s) { return s.time.has_value(); });
  if (own) std::erase_if(sources, [](const SensorSource& source) { return !source.time; });
  const std::optional<int> shared = own ? std::nullopt : FindSharedTime(table);
  // Physics Toolbox writes a row whenever any sensor reports.
  const bool held = own || table.Find({"gfx"});
  for (SensorSource& source : sources) {
    if (!own) source.time = shared;
    source.held = held;
  }
}

}  // namespace

std::vector<SensorSource> FindSensorSources(const Table& table) {
  if (IsWornDevice(table.title())) return {};
  Sources sources = FindUntimedSources(table);
  if (sources.empty()) return {};
  AddTimes(table, sources);
  // Sensor Logger's Accelerometer lacks gravity, which a steady push would hide.
  for (SensorSource& source : sources) {
    const std::string& name = source.only ? source.only->second : table.title();
    if (Lower(name) == "accelerometer" && table.Find({"secondselapsed"})) {
      source.named.form = Form::kWithoutGravity;
    }
  }
  return sources;
}

std::optional<Triple> FindBareTriple(const Table& table) {
  const AxesByPrefix axes = FindAxes(table);
  for (const auto& entry : axes) {
    if (!CoreOfPrefix(entry.first).empty() && entry.first != "v") continue;
    if (std::optional<Triple> triple = TripleOf(table, axes, entry.first)) return triple;
  }
  return std::nullopt;
}

std::optional<int> FindSharedTime(const Table& table) {
  if (const auto column = FindTimeOf(table, "", TimeName::Clock::kSensor)) return column;
  if (const auto column = FindTimeColumn(table)) return column;
  return FindTimeOf(table, "");
}

std::optional<std::string> FindMissingAxis(const Table& table, const Sources& sources) {
  for (const auto& [prefix, axes] : FindAxes(table)) {
    const std::optional<PrefixMeaning> meaning = SensorInPrefix(prefix);
    if (!meaning || HasSensor(sources, meaning->named.sensor)) continue;
    std::string missing = "xyz";
    for (const auto& entry : axes) std::erase(missing, entry.first);
    if (missing.size() == 1) return prefix + "_" + missing;
  }
  return std::nullopt;
}

}  // namespace plumbline::capture
