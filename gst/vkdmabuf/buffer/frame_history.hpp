// Delays an interlaced stream by one frame, so that bwdif has each frame's neighbours.
#pragma once

#include <deque>

#include "buffer/fields.hpp"
#include "vk/stream/frame_keeper.hpp"

namespace vkdmabuf {

/// Returns a buffer that says all that `buffer` does, but keeps none of its memory alive.
BufferPtr metadata_of(GstBuffer* buffer);
/// Whether the frames after this event on `sinkpad` do not continue those before it.
bool ends_run_of_frames(GstEvent* event, GstPad* sinkpad);
/// Adds to both limits in an answered latency query.
void add_latency(GstQuery* query, GstClockTime latency);

/// Buffers go in with push(), and come out in the same order through due() and pop(). Only one
/// thread at a time may use it.
class FrameHistory {
 public:
  /// The history holds this many more of the producer's buffers than an element without it does.
  static constexpr guint kExtraBuffers = 2;
  /// Returns how long a frame of these caps waits for the one after it.
  static GstClockTime latency(const VideoCaps& caps);

  explicit FrameHistory(StreamContext context) : keeper_(std::move(context), "bwdif") {}

  /// Whether `buffer` directly follows the latest one. If not, finish() the history and empty it
  /// before the buffer is pushed.
  [[nodiscard]] bool is_continued_by(const GstBuffer* buffer, const VideoCaps& caps) const;
  /// `read` describes `buffer`, and `input` makes it readable. A failure adds nothing.
  Status push(GstBuffer* buffer, const VideoCaps& caps, const InputBuffer& read, Input& input,
              Spare spare, const Interrupt& interrupt);
  /// Makes every buffer due, because no more will follow them.
  void finish() { is_finished_ = true; }
  void clear();
  /// Replaces the producer's buffers by copies, and carries on.
  Status release_producer(const Interrupt& interrupt);

  /// Returns the buffer that comes out next, or null. It may have only the metadata, and no memory.
  [[nodiscard]] GstBuffer* waiting() const;
  /// Returns waiting() if its neighbours have come or never will, and otherwise null.
  [[nodiscard]] GstBuffer* due() const;
  /// Whether one more push() makes a buffer due.
  [[nodiscard]] bool is_due_after_push() const {
    return waiting() != nullptr && next_ + reach_ <= entries_.size();
  }
  /// Returns what output frame `index` of the due buffer is made from.
  [[nodiscard]] HeldField field(const Fields& fields, unsigned index) const;
  /// Moves on from the due buffer.
  void pop();

 private:
  struct Entry {
    BufferPtr buffer;
    HeldFrame held;
    /// For alternate fields, whether this is the first of the two that share a frame.
    bool begins_frame = false;
  };

  FrameKeeper keeper_;
  std::deque<Entry> entries_;
  size_t next_ = 0;   ///< The index of waiting(). The entries before it are only neighbours now.
  size_t reach_ = 1;  ///< The number of buffers in a frame.
  bool is_finished_ = false;
};

}  // namespace vkdmabuf
