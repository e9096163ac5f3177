#pragma once

#include <vector>

#include "schema/recording.h"

namespace plumbline::capture {

// 0 if there are none.
double MedianNorm(const std::vector<ImuSample>& samples);

// Whether acceleration that is in g or in m/s² is in g.
bool IsInG(const std::vector<ImuSample>& accel);

// Whether acceleration, in either unit, has had gravity taken out.
bool LacksGravity(const std::vector<ImuSample>& accel);

// The sum at the times of `a` that `b` covers.
std::vector<ImuSample> Add(const std::vector<ImuSample>& a, const std::vector<ImuSample>& b);

// Undoes the printing of negative counts as unsigned numbers of 16 or 32 bits. The gyro shows it:
// its counts are whole, none is negative, and they lie at both ends of such a range.
void RestoreSigns(std::vector<ImuSample>& gyro, std::vector<ImuSample>& accel);

void Scale(std::vector<ImuSample>& samples, double factor);

// Puts samples in strictly rising time, and drops any that are not finite.
void Tidy(std::vector<ImuSample>& samples);

}  // namespace plumbline::capture
