#include "export/publish/croissant.h"

#include <algorithm>
#include <map>
#include <nlohmann/json.hpp>

#include "common/system/files.h"
#include "common/system/sha256.h"
#include "export/output/text.h"
#include "export/publish/credits.h"
#include "export/publish/records.h"

namespace plumbline::exports {
namespace {

using Json = nlohmann::ordered_json;
using Published = std::vector<PublishedSequence>;

Json Context() {
  Json context = {{"@language", "en"},
                  {"@vocab", "https://schema.org/"},
                  {"sc", "https://schema.org/"},
                  {"cr", "http://mlcommons.org/croissant/"},
                  {"rai", "http://mlcommons.org/croissant/RAI/"},
                  {"dct", "http://purl.org/dc/terms/"},
                  {"prov", "http://www.w3.org/ns/prov#"},
                  {"conformsTo", "dct:conformsTo"},
                  {"data", {{"@id", "cr:data"}, {"@type", "@json"}}},
                  {"examples", {{"@id", "cr:examples"}, {"@type", "@json"}}},
                  {"dataType", {{"@id", "cr:dataType"}, {"@type", "@vocab"}}}};
  for (const char* term : {"citeAs",       "column",        "equivalentProperty",
                           "extract",      "field",         "fileObject",
                           "fileProperty", "fileSet",       "format",
                           "includes",     "isLiveDataset", "jsonPath",
                           "key",          "md5",           "parentField",
                           "path",         "recordSet",     "references",
                           "regex",        "repeated",      "replace",
                           "samplingRate", "separator",     "source",
                           "subField",     "transform"}) {
    context[term] = std::string("cr:") + term;
  }
  return context;
}

Json Node(std::string_view type, const std::string& id, std::string_view description) {
  return {{"@type", type}, {"@id", id}, {"name", id}, {"description", description}};
}

Json Reference(const std::string& id) { return Json::object({{"@id", id}}); }

void AddField(std::string_view name, std::string_view type, std::string_view description,
              const Json& source, Json& records) {
  Json field =
      Node("cr:Field", fmt::format("{}/{}", records["@id"].get<std::string>(), name), description);
  field["name"] = name;
  field["dataType"] = fmt::format("sc:{}", type);
  if (!source.is_null()) field["source"] = source;
  records["field"].push_back(field);
}

Json SequenceRecords(const Published& sequences) {
  Json records = Node("cr:RecordSet", "sequences", "One for each recording.");
  records["key"] = Reference("sequences/id");
  AddField("id", "Integer", "Its number in the other record sets.", {}, records);
  AddField("name", "Text", "Its name.", {}, records);
  AddField("stem", "Text", "Its name as file names have it.", {}, records);
  AddField("split", "Text", "train, validation or test; all if there is no split.", {}, records);
  AddField("verdict", "Text", "Whether its poses and gravity can be trusted.", {}, records);
  AddField("gravity_source", "Text", "imu, os_fused, vio or given.", {}, records);
  for (int id = 0; const PublishedSequence& sequence : sequences) {
    records["data"].push_back({{"sequences/id", id++},
                               {"sequences/name", sequence.name},
                               {"sequences/stem", sequence.stem},
                               {"sequences/split", sequence.split},
                               {"sequences/verdict", sequence.verdict},
                               {"sequences/gravity_source", sequence.gravity_source}});
  }
  return records;
}

void AddTable(const RecordTable& table, const OutputDir& output, Json& dataset) {
  const std::filesystem::path path = output.Place(table.File());
  common::Sha256 hash;
  hash.Add(common::ReadFirstBytes(path, std::filesystem::file_size(path)));
  const std::string id = table.name + ".csv";
  Json file = Node("cr:FileObject", id, table.description);
  file.update(Json{
      {"contentUrl", table.File()}, {"encodingFormat", "text/csv"}, {"sha256", hash.Finish()}});
  dataset["distribution"].push_back(file);
  Json records = Node("cr:RecordSet", table.name, table.description);
  for (const Columns& columns : table.columns) {
    for (const std::string_view name : columns.names) {
      AddField(name, columns.type, columns.description,
               {{"fileObject", Reference(id)}, {"extract", {{"column", name}}}}, records);
    }
  }
  dataset["recordSet"].push_back(records);
}

Json ImageRecords() {
  const auto source = [](std::string_view property) -> Json {
    return {{"fileSet", Reference("pictures")}, {"extract", {{"fileProperty", property}}}};
  };
  Json records = Node("cr:RecordSet", "images", "The frames' images.");
  AddField("path", "Text", "Within the export. README.md explains it.", source("fullpath"),
           records);
  AddField("image", "ImageObject", "The picture.", source("content"), records);
  return records;
}

// An export has one kind of them at most.
void AddPictures(const OutputDir& output, Json& dataset) {
  const std::map<std::string, std::string> types = {{".jpg", "image/jpeg"},
                                                    {".png", "image/png"},
                                                    {".m4v", "video/mp4"},
                                                    {".mcap", "application/octet-stream"}};
  for (const auto& entry : std::filesystem::recursive_directory_iterator(output.Place(""))) {
    const auto type = types.find(entry.path().extension());
    if (type == types.end()) continue;
    Json files = Node("cr:FileSet", "pictures", "The files that hold the frames' pictures.");
    files.update(Json{{"encodingFormat", type->second}, {"includes", "**/*" + type->first}});
    dataset["distribution"].push_back(files);
    if (type->second.starts_with("image")) dataset["recordSet"].push_back(ImageRecords());
    return;
  }
}

void AddCredits(const PublishOptions& options, Json& dataset) {
  const auto add = [&](const char* key, const std::string& value) {
    if (!value.empty()) dataset[key] = value;
  };
  const std::string licence_url = LicenceOf(options.licence).url;
  add("license", licence_url.empty() ? options.licence : licence_url);
  add("url", options.url);
  add("datePublished", options.date);
  std::string names;
  for (const Author& author : ParseAuthors(options.authors)) {
    dataset["creator"].push_back({{"@type", author.organisation ? "sc:Organization" : "sc:Person"},
                                  {"name", author.Name()}});
    names += (names.empty() ? "" : ", ") + author.Name();
  }
  if (!names.empty()) add("citeAs", names + ". " + options.title + ".");
  if (options.synthetic) dataset["rai:hasSyntheticData"] = *options.synthetic;
}

std::string PersonalInformation(const Published& sequences) {
  const std::string rest =
      "There is no audio, location or device identifier. There are the names of the sequences and "
      "of their files, and times that may tell when they were recorded.";
  const auto moving = std::ranges::count_if(sequences, [](const PublishedSequence& sequence) {
    return sequence.has_pictures && sequence.has_moving_objects;
  });
  if (std::ranges::none_of(sequences, &PublishedSequence::has_pictures)) {
    return "There are no pictures. " + rest;
  }
  return fmt::format(
      "Plumbline does not anonymise pictures, so they may show people, number plates and private "
      "places. Moving objects, which may be people, were found in {}; people who keep still are "
      "not found. {}",
      Count(moving, "sequence"), rest);
}

void AddResponsibleUse(const Published& sequences, ExportGravity gravity, Json& dataset) {
  dataset["rai:dataLimitations"] = fmt::format(
      "Poses are estimated from the images, or imported, and were not measured by a tracking "
      "system. Differences below their sigmas cannot be resolved. Each segment has its own world, "
      "and a scale in metres only where it is marked metric. {} manifest.json has each sequence's "
      "findings. It cannot show that a system is safe.",
      gravity == ExportGravity::kFused
          ? "Gravity is derived from the poses, and flatters methods that use it."
          : "Gravity is independent of the poses where its source is imu or os_fused.");
  dataset["rai:dataBiases"] = fmt::format(
      "It covers only the devices, places and motions of {}. Frames that could not be "
      "reconstructed have no pose, which favours sharp views of still, textured scenes. Nearby "
      "frames are strongly correlated.",
      Count(sequences.size(), "recording"));
  dataset["rai:personalSensitiveInformation"] = PersonalInformation(sequences);
  dataset["rai:dataUseCases"] =
      "Evaluating relative pose, gravity-aided solvers and visual-inertial odometry. It has no "
      "labels of people or objects.";
  dataset["rai:dataSocialImpact"] =
      "It makes comparisons of camera tracking methods repeatable. Such methods serve robotics and "
      "augmented reality, and could also serve surveillance.";
}

void AddProvenance(const Published& sequences, Json& dataset) {
  for (const PublishedSequence& sequence : sequences) {
    for (const InputFile& input : sequence.inputs) {
      dataset["prov:wasDerivedFrom"].push_back({{"@type", "prov:Entity"},
                                                {"name", sequence.name + "/" + input.name},
                                                {"sha256", input.sha256}});
    }
  }
  dataset["prov:wasGeneratedBy"] = {
      {"@type", "prov:Activity"},
      {"name", "Plumbline " PLUMBLINE_VERSION},
      {"description",
       "Synchronises video and inertial log, reconstructs poses, and checks poses and gravity "
       "against each other. manifest.json has each stage's options and programs."}};
}

}  // namespace

std::string Croissant(const std::vector<PublishedSequence>& sequences, std::string_view format,
                      const PublishOptions& options, ExportGravity gravity,
                      const OutputDir& output) {
  Json dataset = {
      {"@context", Context()},
      {"@type", "sc:Dataset"},
      {"conformsTo", "http://mlcommons.org/croissant/1.0"},
      {"name", options.title},
      {"description",
       fmt::format("Camera poses and the direction of gravity for the frames of {}, in the {} "
                   "format. README.md describes the files.",
                   Count(sequences.size(), "recording"), format)}};
  AddCredits(options, dataset);
  AddResponsibleUse(sequences, gravity, dataset);
  AddProvenance(sequences, dataset);
  dataset["recordSet"].push_back(SequenceRecords(sequences));
  for (const RecordTable& table : RecordTables()) {
    if (output.Has(table.File())) AddTable(table, output, dataset);
  }
  AddPictures(output, dataset);
  return dataset.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

}  // namespace plumbline::exports
