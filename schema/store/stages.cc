#include "schema/store/stages.h"

#include <map>

#include "schema/store/matches.h"
#include "schema/store/table.h"

namespace plumbline::schema {
namespace {

// One sequence's rows in any table.
class Rows {
 public:
  Rows(Database& database, std::int64_t id) : database_(database), id_(id) {}

 protected:
  Table& Open(const std::string& name) {
    return tables_.try_emplace(name, database_, name).first->second;
  }
  std::int64_t id() const { return id_; }

 private:
  Database& database_;
  std::int64_t id_;
  std::map<std::string, Table> tables_;
};

// Each stage is described once, by a function that hands its values to a Saver or a Loader.
struct Saver : Rows {
  using Rows::Rows;
  void Row(const char* table, const auto& value, const auto&... key) {
    Open(table).Insert(id(), key..., value);
  }
  void List(const char* table, const auto& items, const auto&... key) {
    Open(table).InsertList(items, id(), key...);
  }
  void Profile(const std::optional<ImuProfile>& profile) {
    if (profile) List("sensor_profile", std::vector{profile->gyro, profile->accel});
  }
};

struct Loader : Rows {
  using Rows::Rows;
  void Row(const char* table, auto& value, const auto&... key) {
    Open(table).SelectOne(value, id(), key...);
  }
  void List(const char* table, auto& items, const auto&... key) {
    Open(table).SelectList(items, id(), key...);
  }
  void Profile(std::optional<ImuProfile>& profile) {
    std::vector<SensorProfile> sensors;
    List("sensor_profile", sensors);
    if (sensors.size() == 2) profile = {sensors[0], sensors[1]};
  }
};

constexpr int Key(Stage stage) { return static_cast<int>(stage); }

void VisitIngest(auto& store, auto& recording, auto& tracks) {
  store.Row("recording", recording);
  store.List("frame", recording.frames);
  store.List("imu_sample", recording.imu.gyro_rad_s, std::string_view("gyro"));
  store.List("imu_sample", recording.imu.accel_m_s2, std::string_view("accel"));
  store.List("imu_sample", recording.imu.gravity_m_s2, std::string_view("gravity"));
  store.List("stage_finding", recording.findings, Key(Stage::kIngest), 0);
  store.Row("tracking", tracks);
  store.List("tracked_frame", tracks.frames);
  store.List("masked_track", tracks.masked);
  store.List("stage_finding", tracks.findings, Key(Stage::kIngest), 1);
}

void VisitGravity(auto& store, auto& result, Stage stage) {
  store.Row("alignment", result.alignment, Key(stage));
  store.List("gravity", result.gravity, Key(stage));
  store.Row("sensor_error", result.imu.gyro, Key(stage), std::string_view("gyro"));
  store.Row("sensor_error", result.imu.accel, Key(stage), std::string_view("accel"));
  store.List("stage_finding", result.findings, Key(stage), 0);
}

void VisitSync(auto& store, auto& sync) {
  store.Row("sync", sync);
  store.Profile(sync.profile);
  store.List("synced_frame", sync.frames);
  store.List("synced_gyro", sync.gyro_in_cam_rad_s);
  store.List("log_step", sync.log_steps);
  VisitGravity(store, sync, Stage::kSync);
}

void VisitReconstruction(auto& store, auto& reconstruction) {
  store.Row("reconstruction", reconstruction);
  store.List("camera", reconstruction.cameras);
  store.List("pose", reconstruction.frames);
  store.List("point", reconstruction.points);
  store.List("moving_track", reconstruction.moving_tracks);
  store.List("refitted_pose", reconstruction.refits);
  store.List("stage_finding", reconstruction.findings, Key(Stage::kReconstruct), 0);
}

void VisitFusion(auto& store, auto& fusion) {
  store.List("segment_fit", fusion.segments);
  VisitGravity(store, fusion, Stage::kFuse);
}

void VisitValidation(auto& store, auto& validation) {
  store.Row("validation", validation);
  store.List("pair", validation.pairs);
  for (int k = 0; k < std::ssize(validation.pairs); ++k) {
    store.List("solver_run", validation.pairs[k].results, k);
  }
  store.List("stage_finding", validation.findings, Key(Stage::kValidate), 0);
}

void SaveUprightPoses(Database& database, std::int64_t id, const Sequence& sequence) {
  Table table(database, "upright_pose");
  const std::vector<FrameInfo> frames = FinestFrames(sequence);
  for (std::size_t k = 0; k < frames.size(); ++k) {
    const FrameInfo& frame = frames[k];
    if (frame.posed)
      table.Insert(id, k, frame.posed->cam_from_world, frame.metric, frame.fused_down);
  }
}

void ClearFrom(Database& database, std::int64_t id, Stage stage) {
  const std::array<std::string, 5> roots = {"recording", "sync", "reconstruction", "fusion",
                                            "validation"};
  Statement(database, "DELETE FROM " + roots.at(Key(stage)) + " WHERE sequence_id = ?")
      .Bind(id)
      .Next();
  Statement(database, "DELETE FROM stage WHERE sequence_id = ? AND stage >= ?")
      .Bind(id, Key(stage))
      .Next();
}

}  // namespace

void SaveStage(Database& database, std::int64_t id, const Sequence& sequence,
               const Provenance& provenance) {
  ClearFrom(database, id, provenance.stage);
  Saver saver(database, id);
  saver.Row("stage", provenance, Key(provenance.stage));
  saver.List("stage_input", provenance.inputs, Key(provenance.stage));
  switch (provenance.stage) {
    case Stage::kIngest:
      VisitIngest(saver, sequence.recording, sequence.tracks);
      SaveObservations(database, id, sequence.tracks);
      break;
    case Stage::kSync:
      VisitSync(saver, sequence.sync.value());
      break;
    case Stage::kReconstruct:
      VisitReconstruction(saver, sequence.reconstruction.value());
      SaveDeskewedObservations(database, id, sequence);
      break;
    case Stage::kFuse:
      Table(database, "fusion").Insert(id);
      VisitFusion(saver, sequence.fusion.value());
      SaveUprightPoses(database, id, sequence);
      break;
    case Stage::kValidate:
      VisitValidation(saver, sequence.validation.value());
      SaveSiftMatches(database, id, sequence);
      break;
  }
}

Sequence LoadStages(Database& database, std::int64_t id) {
  int last = 0;
  Statement(database, "SELECT max(stage) FROM stage WHERE sequence_id = ?").Bind(id).Next(last);
  Loader loader(database, id);
  Sequence sequence;
  VisitIngest(loader, sequence.recording, sequence.tracks);
  if (last >= Key(Stage::kSync)) VisitSync(loader, sequence.sync.emplace());
  if (last >= Key(Stage::kReconstruct)) {
    VisitReconstruction(loader, sequence.reconstruction.emplace());
  }
  if (last >= Key(Stage::kFuse)) VisitFusion(loader, sequence.fusion.emplace());
  if (last >= Key(Stage::kValidate)) VisitValidation(loader, sequence.validation.emplace());
  return sequence;
}

std::vector<Provenance> LoadHistory(Database& database, std::int64_t id) {
  Loader loader(database, id);
  std::vector<Provenance> history;
  loader.List("stage", history);
  for (int k = 0; k < std::ssize(history); ++k) {
    history[k].stage = kStages.at(k);
    loader.List("stage_input", history[k].inputs, k);
  }
  return history;
}

}  // namespace plumbline::schema
