// One simulated log, as other loggers and other kinds of file hold it.

#include <fmt/format.h>

#include <cctype>
#include <map>
#include <sstream>

#include "schema/units.h"
#include "tests/capture/fixtures.h"
#include "tests/support/synthetic/sequence.h"

namespace plumbline::capture {
namespace {

namespace fs = std::filesystem;

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

using Files = std::map<std::string, std::string>;

// Its times have more digits than a double holds.
const ImuLog& SimulatedLog() {
  static const ImuLog log = [] {
    ImuLog imu = MakeSyntheticSequence({.simulate = {.duration_s = 2, .width = 320, .height = 240},
                                        .stage = SyntheticStage::kIngest,
                                        .tracks_per_frame = 20})
                     .sequence.recording.imu;
    for (auto* samples : {&imu.gyro_rad_s, &imu.accel_m_s2}) {
      for (ImuSample& sample : *samples) sample.time_ns += 1'700'000'000'000'000'001;
    }
    return imu;
  }();
  return log;
}

std::string Swapped(std::string text, std::string_view from, std::string_view to) {
  for (std::size_t at = 0; (at = text.find(from, at)) != std::string::npos; at += to.size()) {
    text.replace(at, from.size(), to);
  }
  return text;
}

// The pattern for each sample. $ns, $s and $days are its time, $late that of its arrival, and $k
// its number. $w is the gyro, $a the acceleration, $g the same in g and $p in Apple's g; $l lacks
// gravity and $v is the rest, as $r is of $g. Each is three numbers, or one as in $wx.
std::string Each(const std::string& pattern, const std::string& between = "\n") {
  const ImuLog& log = SimulatedLog();
  std::string text;
  for (std::size_t k = 0; k < log.gyro_rad_s.size(); ++k) {
    const std::int64_t ns = log.gyro_rad_s[k].time_ns;
    std::string row = Swapped(pattern, "$ns", std::to_string(ns));
    row = Swapped(row, "$s", std::to_string(ns).insert(10, "."));
    row = Swapped(row, "$days", fmt::format("{}", ToSeconds(ns) / 86'400 + 25'569));
    row = Swapped(row, "$late", std::to_string(ns / 1'000'000 + k % 4));
    row = Swapped(row, "$k", std::to_string(k));
    const Eigen::Vector3d a = log.accel_m_s2[k].value;
    const std::map<std::string, Eigen::Vector3d> vectors = {{"$r", a - a / kStandardGravity},
                                                            {"$w", log.gyro_rad_s[k].value},
                                                            {"$a", a},
                                                            {"$g", a / kStandardGravity},
                                                            {"$p", -a / kStandardGravity},
                                                            {"$l", 0.01 * a},
                                                            {"$v", 0.99 * a}};
    for (const auto& [name, v] : vectors) {
      if (row.find(name) == std::string::npos) continue;
      for (int axis = 0; axis < 3; ++axis) {
        row = Swapped(row, name + "xyz"[axis], fmt::format("{:.9f}", v[axis]));
      }
      row = Swapped(row, name, fmt::format("{:.9f},{:.9f},{:.9f}", v[0], v[1], v[2]));
    }
    text += (k == 0 ? "" : between) + row;
  }
  return between == "\n" ? text + "\n" : text;
}

std::string ListOf(const std::string& pattern) { return "[" + Each(pattern, ",") + "]"; }

void ExpectSimulatedLog(const ImuLog& read, double tolerance = 1e-7, int tolerance_ns = 0) {
  for (const auto stream : {&ImuLog::gyro_rad_s, &ImuLog::accel_m_s2}) {
    const std::vector<ImuSample>& truth = SimulatedLog().*stream;
    ASSERT_EQ((read.*stream).size(), truth.size());
    for (std::size_t k = 0; k < truth.size(); ++k) {
      ASSERT_LE(std::abs((read.*stream)[k].time_ns - truth[k].time_ns), tolerance_ns) << k;
      ASSERT_LT(((read.*stream)[k].value - truth[k].value).norm(), tolerance) << k;
    }
  }
}

// Numbers become values and other cells inline text, but "@3" is shared text and "~3" a date.
std::string SheetXml(const std::string& csv) {
  std::string xml = "<worksheet><sheetData>";
  std::istringstream lines(csv);
  int row = 0;
  for (std::string line; std::getline(lines, line); xml += "</row>") {
    xml += fmt::format(R"(<row r="{}">)", ++row);
    std::istringstream cells(line);
    char column = 'A';
    for (std::string cell; std::getline(cells, cell, ','); ++column) {
      if (cell.empty()) continue;
      const char* form = cell[0] == '@'               ? R"(<c r="{0}{1}" t="s"><v>{3}</v></c>)"
                         : cell[0] == '~'             ? R"(<c r="{0}{1}" s="1"><v>{3}</v></c>)"
                         : std::isalpha(cell[0]) == 0 ? R"(<c r="{}{}"><f>1+1</f><v>{}</v></c>)"
                                                      : R"(<c r="{}{}" t="inlineStr"><is><t>{})"
                                                        "</t></is></c>";
      xml += fmt::format(fmt::runtime(form), column, row, cell, cell.substr(1));
    }
  }
  return xml + "</sheetData></worksheet>";
}

std::string Zipped(const Files& files) {
  const TempDir dir;
  for (const auto& [name, bytes] : files) WriteText(dir / "in" / name, bytes);
  Zip(dir / "in", dir / "out.zip");
  return ReadText(dir / "out.zip");
}

// A sheet is CSV, or else its XML.
std::string Workbook(const Files& sheets) {
  Files parts = {{"xl/strings.xml",
                  "<sst><si><t>time</t></si><si><r><t>gyro</t></r><r><t>_x</t></r><rPh><t>y</t></"
                  "rPh></si></sst>"},
                 {"xl/styles.xml",
                  R"(<s><numFmt numFmtId="164" formatCode="hh:mm:ss.000"/><xf numFmtId="22"/>)"
                  R"(<cellXfs><xf numFmtId="0"/><xf numFmtId="164"/></cellXfs></s>)"}};
  std::string links = R"(<Relationship Id="s" Type="a/sharedStrings" Target="/xl/strings.xml"/>)"
                      R"(<Relationship Id="t" Type="a/styles" Target="styles.xml"/>)";
  std::string list;
  for (const auto& [name, sheet] : sheets) {
    const std::size_t id = parts.size();
    parts[fmt::format("xl/worksheets/{}.xml", id)] = sheet[0] == '<' ? sheet : SheetXml(sheet);
    links += fmt::format(
        R"(<Relationship Id="r{0}" Type="a/worksheet" Target="worksheets/{0}.xml"/>)", id);
    list += fmt::format(R"(<x:sheet name="{}" r:id="r{}"/>)", name, id);
  }
  parts["xl/_rels/workbook.xml.rels"] = "<Relationships>" + links + "</Relationships>";
  parts["xl/workbook.xml"] = "<x:workbook>" + list + "</x:workbook>";
  return Zipped(parts);
}

class Loggers : public testing::Test {
 protected:
  void SetUp() override { WriteVideo(dir_ / "video.mp4", {SteadyTimesNs(30)}); }

  // A folder with the video and these files.
  fs::path Save(const Files& files) {
    const fs::path folder = dir_ / std::to_string(saved_++);
    for (const auto& [name, bytes] : files) WriteText(folder / name, bytes);
    fs::copy(dir_ / "video.mp4", folder / "video.mp4");
    return folder;
  }

  // In the folder, with the first file named as the log, and without a video.
  void ExpectRead(const Files& files, double tolerance = 1e-7, int tolerance_ns = 0) {
    const auto& [name, bytes] = *files.begin();
    SCOPED_TRACE(name + ": " + bytes.substr(0, 150));
    const fs::path folder = Save(files);
    const std::string refusal = Refusal([&, log = folder / name] {
      const Recording found = Open(folder).recording;
      EXPECT_THAT(Codes(found.findings), IsEmpty());
      for (const ImuLog& imu :
           {found.imu, Open(dir_ / "video.mp4", {.imu = log}).recording.imu, OpenLog({log}).imu}) {
        ExpectSimulatedLog(imu, tolerance, tolerance_ns);
      }
    });
    EXPECT_EQ(refusal, "nothing was refused");
  }

  std::string Refused(const Files& files) { return RefusalOf(Save(files)); }

  std::string RefusedAsLog(const std::string& name, const std::string& bytes) {
    return Refusal([&] { OpenLog({Save({{name, bytes}}) / name}); });
  }

 private:
  const TempDir dir_;
  int saved_ = 0;
};

TEST_F(Loggers, AccelerationWithGravityIsPreferred) {
  const std::string toolbox = "time,gFx,gFy,gFz,ax,ay,az,wx,wy,wz,\n" + Each("$s,$g,$l,$w,");
  ExpectRead({{"sensor.csv", toolbox}});
  ExpectRead({{"sensor.csv", Swapped(Swapped(Swapped(toolbox, ",", ";"), ".", ","), "-", "−")}});
  ExpectRead({{"sensor.csv", "time,gFx,gFy,gFz,wx,wy,wz\n" + Each("$s,$g,0,0,0\n$s,$g,$w")}});
  ExpectRead({{"a.csv", "t,accel_x,accel_y,accel_z,ax,ay,az,gx,gy,gz\n" + Each("$s,$l,$a,$w")}});
}

TEST_F(Loggers, ASensorsOwnTimeIsPreferred) {
  const auto senslogs = [](const std::string& vector) {
    return Swapped("elapsed-time-system,elapsed-time-sensor,x,y,z\n" + Each("$late,$s," + vector),
                   ",", " ");
  };
  ExpectRead({{"accelerometer.txt", senslogs("$a")},
              {"gyroscope.txt", senslogs("$l")},
              {"gyroscope-calibrated.txt", senslogs("$w")},
              {"linear-acceleration.txt", senslogs("$l")},
              {"magnetometer.txt", senslogs("$v")}});
  ExpectRead(
      {{"log.csv",
        "loggingTime(txt),accelerometerTimestamp_sinceReboot(s),accelerometerAccelerationX(G),"
        "accelerometerAccelerationY(G),accelerometerAccelerationZ(G),gyroTimestamp_sinceReboot"
        "(s),gyroRotationX(rad/s),gyroRotationY(rad/s),gyroRotationZ(rad/s),motionTimestamp_"
        "sinceReboot(s),motionRotationRateX,motionRotationRateY,motionRotationRateZ\n" +
            Each("$late,$s,$p,$s,$w,$k,$l\n$late,$s,$p,$s,$w,$k,$l")}});
  ExpectRead({{"a.csv", "time,sensor_time_ns,gx,gy,gz,ax,ay,az\n" + Each("$late,$ns,$w,$a")}});
  ExpectRead({{"a.csv", "time,sensor_time,gx,gy,gz,ax,ay,az\n" + Each("$ns,0,$w,$a")}});
  ExpectRead({{"a.csv",
               "utcTimeMillis,elapsedRealtimeNanos,UncalGyroXRadPerSec,UncalGyroYRadPerSec,"
               "UncalGyroZRadPerSec,AccelXMps2,AccelYMps2,AccelZMps2\n" +
                   Each("$late,$ns,$w,$a")}});
}

TEST_F(Loggers, AClockMayHaveAColonBeforeItsMilliseconds) {
  const std::string log = "time,gFx,gFy,gFz\n00:00:01:990,0,0,1\n00:00:02:005,0,0,1\n";
  const ImuLog imu = OpenLog({Save({{"a.csv", log}}) / "a.csv"}).imu;
  EXPECT_EQ(imu.accel_m_s2.at(1).time_ns, 2'005'000'000);
}

TEST_F(Loggers, AColumnMayNameEachRowsSensor) {
  ExpectRead({{"a.csv", "t,sensor,x,y,z\n" + Each("$s,ACC,$a\n$s,GYR,$w\n$s,MAG,$v")}});
  ExpectRead({{"a.csv", "type,t,values[0],values[1],values[2]\n" +
                            Each("10,$ns,$l\n16,$ns,$l\n35,$ns,$a\n4,$ns,$w\n2,$ns,$v")}});
  ExpectRead({{"a.csv", "t,name,value1,value2,value3\n" + Each("$s,android.sensor.gyroscope,$w") +
                            Each("$s,android.sensor.accelerometer,$a")}});
  ExpectRead({{"a.csv", "t,type,ax,ay,az,gx,gy,gz\n" + Each("$s,acc,$a,0,0,0\n$s,gyro,0,0,0,$w")}});
  ExpectRead({{"a.csv", "t,type,x,y,z\n" + Each("$s,1,$a\n$s,4,$w\n$s,5,120\n$s,11,$l,1,0")}});
  ExpectRead({{"accel.csv", "t,sensor_id,x,y,z\n" + Each("$s,1,$a")},
              {"gyro.csv", "t,sensor_id,x,y,z\n" + Each("$s,1,$w")}});
  EXPECT_THAT(Refused({{"a.csv", "t,sensor,x,y,z\n" + Each("$s,acc1,$a\n$s,acc2,$a")}}),
              HasSubstr("'acc1' and 'acc2' are the same kind of sensor"));
}

TEST_F(Loggers, GcsvMayHaveRunCamsNamesAndUnsignedCounts) {
  for (const std::uint64_t range : {1ULL << 16, 1ULL << 32}) {
    std::string text =
        "GYROFLOW IMU LOG\norientation,XYZ\ntscale,1e-9\ngscale,0.001\nascale,0.001\n"
        "t,rx,ry,rz,ax,ay,az";
    const ImuLog& log = SimulatedLog();
    for (std::size_t k = 0; k < log.gyro_rad_s.size(); ++k) {
      text += fmt::format("\n{}", log.gyro_rad_s[k].time_ns);
      for (const ImuSample& sample : {log.gyro_rad_s[k], log.accel_m_s2[k]}) {
        for (const double value : sample.value) {
          text +=
              fmt::format(",{}", static_cast<std::uint64_t>(std::llround(1000 * value)) % range);
        }
      }
    }
    ExpectRead({{"video.gcsv", text + "\n"}}, 1e-3, 1000);
  }
}

TEST_F(Loggers, JsonOfEveryShapeGivesTheSameSamples) {
  const std::string record = R"({"t":$ns,"gyro":[$w],"accel":{"x":$ax,"y":$ay,"z":$az}})";
  const std::string gyro = ListOf(R"({"t":$ns,"x":$wx,"y":$wy,"z":$wz})");
  const std::string accel = ListOf(R"({"t":$ns,"values":[$a,0,0,0]})");
  const std::string times = ListOf("$s");
  const auto indexed = [](const std::string& value) {
    return "{" + Each(R"("$k":)" + value, ",") + "}";
  };
  for (const std::string& text : {
           ListOf(record),
           "\xEF\xBB\xBF" + Swapped(ListOf(record), ",", ",\r\n  "),
           R"({"gravity":[0,0,9.81],"log":{"samples":)" + ListOf(record) + "}}",
           R"({"gyroscope":)" + gyro + R"(,"accelerometer":)" + accel + "}",
           R"([{"name":"gyro","data":)" + gyro + R"(},{"name":"acc","data":)" + accel + "}]",
           R"({"time":)" + times + R"(,"gyro":)" + ListOf("[$w]") + R"(,"acc":{"x":)" +
               ListOf("$ax") + R"(,"y":)" + ListOf("$ay") + R"(,"z":)" + ListOf("$az") + "}}",
           R"({"t":)" + indexed("$ns") + R"(,"w":)" + indexed("[$w]") + R"(,"a":)" +
               indexed("[$a]") + "}",
           R"({"columns":["t","gx","gy","gz","ax","ay","az"],"data":)" + ListOf("[$ns,$w,$a]") +
               "}",
           Each(R"({"timestamp":$ns,"sensorType":1,"values":[$a]})"
                "\n"
                R"({"timestamp":$ns,"sensorType":4,"values":[$w],"accuracy":NaN})"),
           Each(R"({"t":$s,"gyro":[$w]})"
                "\n"
                R"({"t":$s,"lux":3})"
                "\n"
                R"({"t":$s,"accel":[$a]})"),
           Each(R"({"received":$late,"gyro":{"t":$s,"values":[$w]},"acc":{"t":$s,"values":[$a]}})"),
           Each(R"({"payload":[{"name":"gyroscope","time":$ns,"values":{"x":$wx,"y":$wy,"z":$wz}},)"
                R"({"name":"accelerometer","time":$ns,"values":{"x":$ax,"y":$ay,"z":$az}}]})"),
       }) {
    ExpectRead({{"log.json", text}});
  }
  ExpectRead({{"data.jsonl", Each(record)}});
}

TEST_F(Loggers, SensorLoggersJsonHasItsPlatformsSignAndUnits) {
  const auto rows = [](const std::string& sensor, const std::string& vector) {
    return Each(fmt::format(R"({{"sensor":"{0}","time":"$ns","seconds_elapsed":"$k",)"
                            R"("z":"{1}z","y":"{1}y","x":"{1}x"}},)",
                            sensor, vector));
  };
  const std::string start = "[" + rows("Magnetometer", "$v") + rows("Gyroscope", "$w") +
                            rows("WatchAccelerometer", "$v") + rows("Accelerometer", "$l");
  const std::string android = R"({"sensor":"Metadata","platform":"android"}])";
  ExpectRead(
      {{"a.json.zip", Zipped({{"a.json", start + rows("TotalAcceleration", "$a") + android}})}});
  ExpectRead({{"a.json", start + rows("Gravity", "$v") + android}});
  // A steady 1 m/s² is as large as gravity in g.
  ExpectRead({{"a.json", "[" + rows("Gyroscope", "$w") + rows("Accelerometer", "$g") +
                             rows("Gravity", "$r") + android}});
  ExpectRead({{"a.json", start + rows("AccelerometerUncalibrated", "$p") +
                             Swapped(android, "android", "ios")}});
}

TEST_F(Loggers, JsonThatWasCutOffLosesOnlyItsLastRecord) {
  const std::string record = R"({"t":$ns,"gyro":[$w],"accel":[$a]})";
  for (const std::string& whole : {Each(record), "[" + Each(record + ",")}) {
    const Recording read = Open(Save({{"a.json", whole + R"({"t":17,"gy)"}})).recording;
    ExpectSimulatedLog(read.imu);
    EXPECT_THAT(Codes(read.findings), ElementsAre("skipped_rows"));
  }
  EXPECT_THAT(RefusedAsLog("a.json", "[" + Each(record + ",") + "oops, 1]"),
              HasSubstr("a.json: the JSON is cut off or broken at byte"));
}

TEST_F(Loggers, WorkbooksHaveASheetForEachSensorOrOneForAll) {
  const std::string header = "Time (s),Acceleration x,Acceleration y,Acceleration z\n";
  ExpectRead({{"a.xlsx", Workbook({{"Accelerometer", header + Each("$s,$a")},
                                   {"Gravity", header + Each("$s,$v")},
                                   {"Gyroscope", "t,x,y,z\n" + Each("$ns,$w")},
                                   {"Linear Acceleration", header + Each("$s,$l")},
                                   {"Notes", "by the river\n"}})}});
  const std::string all = "Walk\n\n,@0,@1,gyro_y,gyro_z,ax,ay,az,note\n";
  ExpectRead({{"a.xls", Workbook({{"Sheet1", all + Each(",$s,$w,,,\n,$s,,,,$a")}})}});
  ExpectRead({{"a.xlsx", Workbook({{"Sheet1", all + Each(",~$days,$w,$a")}})}}, 1e-7, 2000);
}

TEST_F(Loggers, PhyphoxsPausesAreInItsWorkbookToo) {
  std::string sheet = "Time (s),Acceleration x,Acceleration y,Acceleration z\n";
  for (int k = 0; k < 20; ++k) sheet += fmt::format("{},0,0,9.8\n", k / 10.0);
  const std::string events =
      "event,experiment time,system time\nSTART,0,100\nPAUSE,0.95,100.95\nSTART,0.95,130\n";
  const fs::path folder = Save({{"a.xlsx", Workbook({{"Raw", sheet}, {"Metadata Time", events}})}});
  EXPECT_EQ(Open(folder).recording.imu.accel_m_s2.at(10).time_ns, 130'050'000'000);
}

TEST_F(Loggers, JsonAndWorkbooksStayWithinTheLimits) {
  const auto sheet = [&](const std::string& xml) {
    return RefusedAsLog("a.xlsx", Workbook({{"a", xml}}));
  };
  EXPECT_THAT(sheet("<a><a><a><a><a><a><a><a><a><a><a><a><a><a><a><a><a>"),
              HasSubstr("limit of 16"));
  EXPECT_THAT(sheet(R"(<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>)"), HasSubstr("document type"));
  EXPECT_THAT(sheet(R"(<a><row r="4000000000"/></a>)"), HasSubstr("more rows"));
  EXPECT_THAT(sheet(R"(<a><row><c r="ZZZZ1"/></row></a>)"), HasSubstr("16,384 columns"));
  EXPECT_THAT(sheet("<a>" + std::string(2 << 20, '1')), HasSubstr("limit of 1 MiB"));
  EXPECT_THAT(sheet("<a b='" + std::string(5 << 20, '1')), HasSubstr("limit of 4 MiB"));
  EXPECT_THAT(sheet("<a><row>"), HasSubstr("cut off"));
  EXPECT_THAT(sheet("@9"), HasSubstr("text that is missing"));
  std::string huge = Zipped({{"a", "b"}});  // Its file claims to be 1 GiB, in both places.
  huge.replace(huge.rfind("PK\1\2") + 24, 4, std::string{0, 0, 0, 0x40});
  huge.replace(huge.rfind("PK\3\4") + 22, 4, std::string{0, 0, 0, 0x40});
  EXPECT_THAT(RefusedAsLog("a.xlsx", huge), HasSubstr("more than the limit"));
  EXPECT_THAT(RefusedAsLog("a.json", std::string(100'000, '[')), HasSubstr("limit of 16"));
  EXPECT_THAT(RefusedAsLog("a.jsonl", "{}\n{}\n" + std::string(2 << 20, '1')),
              HasSubstr("a.jsonl:3: the limit of 1 MiB"));
}

TEST_F(Loggers, AFileThatMayBeTheLogIsNamed) {
  const std::string old_excel = "\xD0\xCF\x11\xE0\xA1\xB1\x1A\xE1";
  EXPECT_THAT(Refused({{"walk.xls", old_excel}}), HasSubstr("walk.xls, save it as .xlsx or CSV"));
  EXPECT_THAT(RefusedAsLog("walk.xls", old_excel), HasSubstr("old format"));
  EXPECT_THAT(Refused({{"walk.bag", "#ROSBAG"}}), HasSubstr("walk.bag, export it as CSV"));
  EXPECT_THAT(Refused({{"phone.json", R"({"time":1,"gravity":[0,0,9.8]})"}}),
              AllOf(HasSubstr("no IMU log found"), HasSubstr("phone.json")));
}

TEST_F(Loggers, AGyroAloneIsNotAMatterOfNames) {
  EXPECT_THAT(Refused({{"imu.csv", "t,x,y,z\n" + Each("$s,$w")}}),
              AllOf(HasSubstr("gravity is not in it"), testing::Not(HasSubstr("--columns"))));
  EXPECT_THAT(Refused({{"imu.csv", "t,x,y,z\n" + Each("$s,$a")}}), HasSubstr("'t,ax,ay,az'"));
}

TEST_F(Loggers, TheFirstFramesMayLackTheirTimes) {
  const std::vector<std::int64_t> times_ns = SteadyTimesNs(30, 5'000'000'000'000);
  for (const auto& [start, end] : {std::pair("t [ns]\nNaN\nnan\n", "\n"),
                                   {"NaN\nNA\n", "\n"},
                                   {"t,note\nNaN,a\nnull,b\n", ",c\n"}}) {
    std::string list = start;
    for (int k = 2; k < 30; ++k) list += std::to_string(times_ns[k]) + end;
    const Recording read =
        Open(Save({{"imu.csv", "t,ax,ay,az\n" + Each("$s,$a")}, {"frames.csv", list}})).recording;
    EXPECT_THAT(Codes(read.findings), ElementsAre("skipped_rows", "frame_count"));
    for (int k = 0; k < 30; ++k) EXPECT_LT(std::abs(read.frames[k].time_ns - times_ns[k]), 1000);
  }
}

TEST_F(Loggers, OpenCameraMayNameItsFilesInUtcAndItsFoldersInLocalTime) {
  const fs::path folder = Save({{"20240131_130000/VID_20240131_120000Zaccel.csv", Each("$a,$ns")},
                                {"20240131_130000/VID_20240131_120000Zgyro.csv", Each("$w,$ns")},
                                {"20240131_140000/VID_20240131_130000Zaccel.csv", Each("$v,$ns")}});
  fs::copy(folder / "video.mp4", folder / "VID_20240131_120000Z.mp4");
  fs::rename(folder / "video.mp4", folder / "VID_20240131_130000Z.mp4");
  const std::vector<RecordingSource> sources = FindRecordings(folder);
  ASSERT_EQ(sources.size(), 2U);
  ExpectSimulatedLog(OpenRecording(sources[0]).recording.imu);
  EXPECT_THAT(OpenRecording(sources[1]).recording.imu.gyro_rad_s, IsEmpty());
}

}  // namespace
}  // namespace plumbline::capture
