#include "common/media/survey.h"

extern "C" {
#include <libavutil/video_enc_params.h>
}

#include <algorithm>
#include <cmath>

#include "common/media/libav.h"

namespace plumbline::common {
namespace {

std::optional<double> MeanQuantiser(const AVFrame& picture) {
  const AVFrameSideData* side = av_frame_get_side_data(&picture, AV_FRAME_DATA_VIDEO_ENC_PARAMS);
  if (side == nullptr) return std::nullopt;
  auto* coding = reinterpret_cast<AVVideoEncParams*>(side->data);
  double mean = coding->qp;
  for (unsigned block = 0; block < coding->nb_blocks; ++block) {
    mean += av_video_enc_params_block(coding, block)->delta_qp / (1.0 * coding->nb_blocks);
  }
  if (coding->type == AV_VIDEO_ENC_PARAMS_H264) {  // libav adds 6 for each bit past the eighth.
    return mean -
           6 * (av_pix_fmt_desc_get(static_cast<AVPixelFormat>(picture.format))->comp[0].depth - 8);
  }
  // MPEG's is the step itself, which is 1 at H.264's 4.
  if (coding->type == AV_VIDEO_ENC_PARAMS_MPEG2 && mean > 0) return 4 + 6 * std::log2(mean);
  return std::nullopt;
}

}  // namespace

Survey SurveyPackets(PacketSource& source, int first, int count) {
  constexpr int kHeldBack = 8;  // More pictures than encoders reorder.
  const VideoStream& stream = source.Stream();
  const int end = first + std::min(count, static_cast<int>(stream.packets.size()) - first);
  const auto codec = OpenCodec(stream, 1, AV_CODEC_EXPORT_DATA_VIDEO_ENC_PARAMS);
  codec->skip_loop_filter = AVDISCARD_ALL;  // The pixels are not looked at.
  if (codec->codec_id == AV_CODEC_ID_H264) codec->has_b_frames = kHeldBack;
  const auto picture = Own(av_frame_alloc());
  std::vector<bool> seen(end);
  Survey survey;
  for (int k = first; k <= end && !survey.failed_packet; ++k) {
    const int code =
        k < end ? SendPacket(source, k, *codec) : avcodec_send_packet(codec.get(), nullptr);
    // What is hidden may refer to pictures from before the start.
    if (code < 0 && k < end && stream.packets[k].shown) survey.failed_packet = k;
    while (avcodec_receive_frame(codec.get(), picture.get()) >= 0) {
      if (picture->pts < first || picture->pts >= end || seen[picture->pts]) continue;
      seen[picture->pts] = true;
      survey.packets.push_back(static_cast<int>(picture->pts));
      if (const auto quantiser = MeanQuantiser(*picture)) survey.quantisers.push_back(*quantiser);
    }
  }
  if (codec->framerate.num > 0 && codec->framerate.den > 0) {
    survey.frame_rate_hz = av_q2d(codec->framerate);
  }
  return survey;
}

}  // namespace plumbline::common
