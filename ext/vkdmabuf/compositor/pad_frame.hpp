// A frame on its way from a sink pad of vkdmabufcompositor to the output.
#pragma once

#include "caps/deinterlacing.hpp"
#include "caps/video_caps.hpp"
#include "vk/stream/frame_keeper.hpp"

namespace vkdmabuf {

class PadStream;

/// What a pad's buffers hold. Each frame keeps its own, because it may be shown long after new
/// caps.
struct PadFormat {
  CapsPtr caps;     ///< These are as upstream sent them.
  VideoCaps video;  ///< This has deinterlace-mode applied.
  Deinterlacing deinterlacing;

  [[nodiscard]] bool is_interlaced() const {
    return video.interlace_mode != InterlaceMode::Progressive;
  }
  [[nodiscard]] bool uses_bwdif() const {
    return is_interlaced() && deinterlacing.method == DeinterlaceMethod::Bwdif;
  }
};

/// One of the producer's buffers, which the frames for its two fields share.
struct PadBuffer {
  std::shared_ptr<PadStream> stream;
  std::shared_ptr<const PadFormat> format;
  BufferPtr buffer;  ///< Only the metadata is left here once the producer has its memory back.
  Extent extent;     ///< The size of the visible picture, which a crop meta can change.
  std::optional<InputBuffer> input{};  ///< This is set while the producer's memory is at hand.
  std::optional<HeldFrame> held{};     ///< This is set once the GPU can read the frame.
  bool came_by_cpu = false;            ///< It is in system memory, as its caps say.
};

/// A progressive frame, or one field. Once it is queued, only the aggregator's thread uses it.
struct PadFrame {
  std::shared_ptr<PadBuffer> source;
  Field field = Field::Frame;
  std::optional<HeldField> with_neighbours{};  ///< This is set for bwdif.
  unsigned times_selected = 0;
  bool is_counted = false;  ///< It is in the pad's statistics.
  bool is_bad = false;      ///< It has turned out that the GPU cannot read it.
};

/// GstVideoAggregator picks each pad's buffer by its timestamps. In place of the producer's buffer
/// it gets an empty one that refers to a frame, so that it need not know of fields or copies.
BufferPtr stand_in_for(std::shared_ptr<PadFrame> frame);
/// Returns null for any other buffer, such as the base class makes of a gap event, and for null.
std::shared_ptr<PadFrame> frame_behind(GstBuffer* stand_in);

}  // namespace vkdmabuf
