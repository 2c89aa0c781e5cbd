// Keeps input frames readable beyond their own submission, because bwdif reads each frame again as
// the neighbour of two others, and a mixer shows a frame until the next one comes.
#pragma once

#include "vk/render/job_renderer.hpp"
#include "vk/stream/input.hpp"

namespace vkdmabuf {

/// A frame that the GPU can read for as long as this exists. It has an original, a copy or both.
struct HeldFrame {
  InputBuffer description;  ///< This is for messages, and keeps no memory alive.
  std::optional<InputFrame> original;
  std::optional<InputFrame> copy;  ///< A linear buffer of ours.

  [[nodiscard]] bool holds_producer() const { return original && original->producer_buffer; }
};

/// All that a stream needs to make one output frame from held frames.
struct HeldField {
  InputBuffer description;
  InputFrame frame;  ///< Its `field` says which field is shown.
  /// See Neighbours.
  std::optional<InputFrame> near;
  std::optional<InputFrame> far;

  /// `near` and `far` may be null. FrameKeeper::match() must have seen the frames together.
  static HeldField of(const HeldFrame& frame, Field field, const HeldFrame* near,
                      const HeldFrame* far);
  /// Returns the layer for a conversion. It has bwdif if that makes a progressive frame of a field.
  [[nodiscard]] Layer layer(const ConversionPlan& conversion) const;
  /// Returns `frame`, followed by the neighbours that there are.
  [[nodiscard]] std::vector<InputFrame> frames() const;
};

/// Whether the producer can do without the three buffers that bwdif reads.
enum class Spare : uint8_t {
  Surely,    ///< The application holds them anyway.
  IfMany,    ///< It can if it has FrameKeeper::kFewestProducerFrames.
  NotAsked,  ///< It sized its pool for less, and may need all the rest for itself.
};

/// One thread at a time may use it. Each copy is a submission of its own, so that the producer gets
/// its buffer back without waiting for our consumer.
class FrameKeeper {
 public:
  /// bwdif holds three frames. A producer needs two more to keep running meanwhile.
  static constexpr size_t kFewestProducerFrames = 5;

  /// `user` names what the frames are kept for, in the reason for a copy.
  FrameKeeper(StreamContext context, std::string_view user)
      : context_(std::move(context)), user_(user) {}

  /// Keeps a frame that its producer has finished, in the memory that `input` reads it from.
  Result<HeldFrame> keep(Input& input, const InputBuffer& buffer);

  /// Waits for the producer, and keeps its own memory if it can spare that. Otherwise it keeps a
  /// copy.
  Result<HeldFrame> hold(Input& input, const InputBuffer& buffer, const FrameInfo& info,
                         Spare spare, const Interrupt& interrupt);
  /// Like hold(), for a buffer with one field. The field is copied into its rows of a whole frame,
  /// which is that of `first_field` if that is not null.
  Result<HeldFrame> weave(Input& input, const InputBuffer& buffer, const FrameInfo& info,
                          const HeldFrame* first_field, const Interrupt& interrupt);
  /// Makes sure that one draw can read all of these frames, by copying them if their memories
  /// differ.
  Status match(std::span<HeldFrame* const> frames, const Interrupt& interrupt);
  /// Gives the frame a copy, if it has none. `why` ends a sentence that begins "because".
  Status add_copy(HeldFrame& held, std::string_view why, const Interrupt& interrupt);

 private:
  Result<HeldFrame> acquire(Input& input, const InputBuffer& buffer, const FrameInfo& info,
                            const Interrupt& interrupt);
  /// Returns our best guess at how many buffers the producer has.
  size_t count_buffers(const InputBuffer& buffer, const InputFrame& frame);
  std::optional<std::string_view> why_copied(const InputBuffer& buffer, const InputFrame& frame,
                                             Spare spare);
  /// Returns a frame of ours for a copy of `source`, with the same route and reason.
  Result<InputFrame> frame_for_copy(const InputFrame& source, Extent coded, std::string_view why);
  Status submit(const RenderCommands& commands, const InputFrame& source);

  StreamContext context_;
  std::string_view user_;
  JobRenderer renderer_{context_.queue, context_.name};
  Throttle throttle_;
  FrameLayout layout_;
  GpuFramePool copies_;
  std::string logged_reason_;
  /// The first few dmabufs that have come with this format and size.
  std::pair<DrmFormat, Extent> seen_kind_;
  std::vector<decltype(Dmabuf::id)> seen_;
};

}  // namespace vkdmabuf
