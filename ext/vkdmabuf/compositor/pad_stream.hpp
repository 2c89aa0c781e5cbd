// Turns the buffers of one sink pad into frames, and makes those readable for the GPU.
#pragma once

#include "buffer/frame_history.hpp"
#include "buffer/overlays.hpp"
#include "compositor/buffer_supply.hpp"
#include "compositor/pad_frame.hpp"
#include "pads/pads.hpp"

namespace vkdmabuf {

/// The layers that show a pad's frame, and the GPU frames that they read.
struct PadLayers {
  std::vector<Layer> layers;       ///< The picture, and then its overlays.
  std::vector<InputFrame> inputs;  ///< The first is the picture's own.
};

/// All that can make a producer wait, such as its fence, happens on upstream's thread before a
/// frame is queued. So it holds up no other pad. A frame is imported or copied only when it is
/// shown.
class PadStream : public std::enable_shared_from_this<PadStream> {
 public:
  /// What is known when a buffer arrives.
  struct Circumstances {
    Deinterlacing deinterlacing;
    bool is_live = false;
    bool is_hidden = false;  ///< The pad was not seen in the latest output frame.
    bool plays_backwards = false;
  };
  using StandIns = std::vector<BufferPtr>;

  /// `statistics` is the one that `context` refers to.
  PadStream(const PadContext& context, std::shared_ptr<Statistics> statistics, Copy allow);

  // Upstream's thread calls these. Each adds the frames that are now due to `due`.
  Status set_caps(const GstCaps* caps, const Deinterlacing& deinterlacing);
  Status receive(GstBuffer* buffer, const Circumstances& now, StandIns& due);
  /// Shows the latest frame again in place of a buffer that has no usable picture.
  void repeat_for(const GstBuffer* buffer, StandIns& due) const;
  /// Makes the frames that bwdif holds back due, because no more will follow them.
  void finish(StandIns& due);
  void flush();
  /// Keeps copies of the frames that bwdif holds back, so that the producer gets its buffers.
  Status release_history();

  /// Returns the format of the latest caps, or null. Any thread may call this.
  [[nodiscard]] std::shared_ptr<const PadFormat> format() const;

  // The aggregator's thread calls these.
  Result<PadLayers> layers_of(PadFrame& frame, const ConversionPlan& conversion,
                              bool with_overlays);
  /// Keeps a copy of the frame, so that the producer gets its buffer back. `why` ends a sentence
  /// that begins "because".
  Status release_producer(PadFrame& frame, std::string_view why);
  [[nodiscard]] bool may_have_only_one_buffer() const;

 private:
  // The caller of each of these holds `mutex_`.
  Status read(PadBuffer& source);
  Status keep(PadBuffer& source);
  Status replace_by_copy(PadBuffer& source, std::string_view why);
  Status add_to_history(const PadBuffer& source, const InputBuffer& input, StandIns& due);
  void take_from_history(StandIns& due);
  void add_frames(const std::shared_ptr<PadBuffer>& source, bool is_from_history, StandIns& due);

  [[nodiscard]] std::shared_ptr<PadBuffer> wrap(GstBuffer* buffer);

  const std::shared_ptr<Statistics> statistics_;
  const std::shared_ptr<const Interrupt> interrupt_;
  const Copy allow_;
  const std::unique_ptr<InputPad> input_pad_;
  OverlayReader overlays_;
  bool plays_backwards_ = false;
  std::weak_ptr<PadFrame> latest_;

  /// Guards the members below, and the use of `input_pad_`. It is not held while we wait for the
  /// producer, nor while a frame is being queued.
  mutable std::mutex mutex_;
  std::shared_ptr<const PadFormat> format_;
  FrameKeeper keeper_;
  FrameHistory history_;
  BufferSupply supply_;
};

}  // namespace vkdmabuf
