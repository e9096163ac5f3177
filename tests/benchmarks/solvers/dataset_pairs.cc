#include "tests/benchmarks/solvers/dataset_pairs.h"

#include <fmt/format.h>
#include <sqlite3.h>

#include <Eigen/Geometry>
#include <memory>

#include "schema/camera.h"
#include "schema/error.h"

namespace plumbline::two_view {
namespace {

class Query {
 public:
  Query(sqlite3* database, const std::string& sql) {
    if (sqlite3_prepare_v2(database, sql.c_str(), -1, &statement_, nullptr) != SQLITE_OK) {
      throw Error(sqlite3_db_filename(database, "main"), sqlite3_errmsg(database),
                  "name a dataset made by plumbline build");
    }
  }
  Query(const Query&) = delete;
  ~Query() { sqlite3_finalize(statement_); }

  // Starts again, with the parameters taken from columns of another query's row.
  void Restart(const Query& row, std::initializer_list<int> columns) {
    sqlite3_reset(statement_);
    int parameter = 0;
    for (const int column : columns) {
      sqlite3_bind_value(statement_, ++parameter, sqlite3_column_value(row.statement_, column));
    }
  }
  bool Next() { return sqlite3_step(statement_) == SQLITE_ROW; }
  double Number(int column) const { return sqlite3_column_double(statement_, column); }
  const char* Text(int column) const {
    return reinterpret_cast<const char*>(sqlite3_column_text(statement_, column));
  }
  Eigen::Vector3d Vector(int first) const {
    return {Number(first), Number(first + 1), Number(first + 2)};
  }

 private:
  sqlite3_stmt* statement_ = nullptr;
};

Lens ReadLens(Query& parameters) {
  Camera camera;
  while (parameters.Next()) {
    camera.model = ParseCameraModel(parameters.Text(0)).value();
    camera.params.push_back(parameters.Number(1));
  }
  return LensOf(camera);
}

std::vector<RayPair> ReadRays(Query& matches, const Lens& lens1, const Lens& lens2) {
  std::vector<RayPair> pairs;
  while (matches.Next()) {
    const auto ray1 = Unproject(lens1, {matches.Number(0), matches.Number(1)});
    const auto ray2 = Unproject(lens2, {matches.Number(2), matches.Number(3)});
    if (ray1 && ray2 && ray1->z() > 0 && ray2->z() > 0) {
      pairs.push_back({*ray1 / ray1->z(), *ray2 / ray2->z()});
    }
  }
  return pairs;
}

}  // namespace

std::vector<TestPair> ReadPairs(const std::string& dataset, const std::string& gravity) {
  sqlite3* database = nullptr;
  const int opened = sqlite3_open_v2(dataset.c_str(), &database, SQLITE_OPEN_READONLY, nullptr);
  const std::unique_ptr<sqlite3, int (*)(sqlite3*)> closer(database, sqlite3_close);
  if (opened != SQLITE_OK) throw Error(dataset, sqlite3_errmsg(database), "check the path");
  if (gravity != "down" && gravity != "fused_down") {
    throw Error(gravity, "not a kind of gravity", "say down or fused_down");
  }
  Query pairs(database, fmt::format(R"(
      SELECT p.sequence, p.frame1, p.frame2, a.camera, b.camera, p.short_baseline,
             p.qw, p.qx, p.qy, p.qz, p.tx, p.ty, p.tz,
             a.{0}_x, a.{0}_y, a.{0}_z, b.{0}_x, b.{0}_y, b.{0}_z
      FROM pair_info p JOIN frame_info a ON (a.sequence, a.frame) = (p.sequence, p.frame1)
                       JOIN frame_info b ON (b.sequence, b.frame) = (p.sequence, p.frame2)
      WHERE a.{0}_x NOTNULL AND b.{0}_x NOTNULL ORDER BY 1, 2, 3)",
                                    gravity));
  Query parameters(database, R"(
      SELECT model, value FROM camera_info, json_each(params)
      WHERE sequence = ? AND camera = ? ORDER BY key)");
  Query matches(database, R"(
      SELECT x1, y1, x2, y2 FROM pair_match
      WHERE sequence = ? AND frame1 = ? AND frame2 = ? AND matches = 'tracks')");
  std::vector<TestPair> result;
  while (pairs.Next()) {
    parameters.Restart(pairs, {0, 3});
    const Lens lens1 = ReadLens(parameters);
    parameters.Restart(pairs, {0, 4});
    const Lens lens2 = ReadLens(parameters);
    matches.Restart(pairs, {0, 1, 2});
    Eigen::Quaterniond rotation;
    rotation.w() = pairs.Number(6);
    rotation.vec() = pairs.Vector(7);
    const Scene scene{ReadRays(matches, lens1, lens2),
                      {pairs.Vector(13), pairs.Vector(16)},
                      {rotation.toRotationMatrix(), pairs.Vector(10).normalized()}};
    result.push_back({scene, lens1.focal_px.mean(), pairs.Number(5) != 0});
  }
  return result;
}

}  // namespace plumbline::two_view
