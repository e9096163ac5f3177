#pragma once

#include <filesystem>

#include "common/media/libav.h"

namespace plumbline::capture {

using Container = common::LibavPtr<AVFormatContext>;

// Any container that libav knows by its content. Nothing but this one file is ever opened, so a
// playlist is refused. Throws Error.
Container OpenContainer(const std::filesystem::path& path, bool ignore_edit_list = false);

// The largest of the longest tracks, so neither a cover picture nor a preview.
AVStream& MainTrack(const AVFormatContext& container, const std::filesystem::path& path);

// MP4 and its kin, whose header lists every packet.
bool IsQuickTime(const AVFormatContext& container);

// MPEG-TS and its kin, which can be cut and joined anywhere, and whose clock starts anywhere.
bool IsBroadcast(const AVFormatContext& container);

// Coded pictures one after another, such as a .h264 file, with no times around them.
bool IsBareStream(const AVFormatContext& container);

}  // namespace plumbline::capture
