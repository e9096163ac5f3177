#include "sync/calibrate.h"

#include "schema/units.h"
#include "sync/calibrate/allan.h"
#include "sync/calibrate/attitudes.h"
#include "sync/calibrate/judge.h"
#include "sync/calibrate/model_fit.h"
#include "sync/calibrate/survey.h"
#include "sync/input/sensors.h"

namespace plumbline::sync {

common::ImuCalibration CalibrateImu(const ImuLog& log, const CalibrateOptions& options) {
  const Sensors sensors = PrepareSensors(log);
  const RestSurvey survey = SurveyRests(sensors);

  common::ImuCalibration result;
  result.gravity_m_s2 = options.gravity_m_s2.value_or(kStandardGravity);
  result.attitudes = CountAttitudes(survey.stations);
  for (const Rest& rest : survey.rests) result.lying_s += rest.lying ? rest.duration_s() : 0;
  result.accel_noise = MeasureNoise(survey.accel_m_s2, survey.rests, common::kAssumedAccelNoise);

  std::optional<ImuModelFit> fit;
  if (!survey.gyro_rad_s.empty()) {
    result.gyro_noise = MeasureNoise(survey.gyro_rad_s, survey.rests, common::kAssumedGyroNoise);
    fit = FitImuModel(survey, {result.gravity_m_s2, result.gyro_noise->density.value,
                               result.accel_noise.density.value});
  }
  JudgeImuCalibration(sensors, survey, fit, options.gravity_m_s2.has_value(), result);
  return result;
}

}  // namespace plumbline::sync
