#include "export/evaluation/axes.h"

#include "export/scene/view.h"

namespace plumbline::exports {

Eigen::Quaterniond UprightFromStored(const Sequence& sequence) {
  return RotatedFromStored(UprightQuarterTurns(
      FinestFrames(sequence), sequence.recording.rotation_tag_deg, sequence.recording.mirror_tag));
}

}  // namespace plumbline::exports
