#pragma once

#include <Eigen/Geometry>
#include <cstdint>
#include <optional>

#include "schema/finding.h"
#include "sync/align/search.h"

namespace plumbline::sync {

// The findings about the alignment and the sensors, in words for the user.

Finding OffsetCorrected(std::int64_t offset_ns, double sigma_s);
Finding DriftCorrected(double drift_ppm, double slip_s);
Finding DriftRefused(double drift_ppm);
Finding ClockSetForward(std::string_view whose, double step_s, int frame);
Finding OffsetStepped(double step_s, int frame);
Finding GivenOffsetDisagrees(double apart_s, std::int64_t measured_ns);
Finding OffsetUnknown(const Matching& matching, bool clocks_overlap);
Finding GivenOffsetMissesLog();
Finding NoOffsetFits();

Finding GyroAstray(FrameRange frames);

Finding MountFound(const Eigen::Quaterniond& cam_from_imu, bool mirrored, bool against_nominal);
Finding LooseMount(double sigma_deg);
Finding GivenMountDisagrees(double apart_deg);
Finding NominalMountUnchecked();
Finding MountUnknown();
Finding NeedsPoses(bool offset_known);

Finding GyroInDegrees();
Finding GyroBiasRemoved(double bias_rad_s);
Finding NoGyro();
Finding NoGravityInLog();
Finding SensorsInDifferentAxes();

Finding Stabilised(bool declared, std::optional<double> shake_share);
Finding CorrectionUnchecked();
Finding CorrectionApplied();
Finding LensSteadied(double shake_share);

}  // namespace plumbline::sync
