// Splits an interlaced buffer into one frame per field, for a progressive-only downstream.
#pragma once

#include "caps/video_caps.hpp"

namespace vkdmabuf {

/// Clears the flags that describe the fields of an interlaced buffer.
void mark_progressive(GstBuffer* buffer);

class Fields {
 public:
  Fields(const GstBuffer* buffer, const VideoCaps& input, InterlaceMode output, bool backwards);

  /// Makes one frame per pair of fields, from the earlier field and with the duration of both.
  void drop_second_field();

  /// The number of output frames: 1 unless the buffer is split, or 0 for a dropped alternate field.
  [[nodiscard]] unsigned count() const { return count_; }
  /// Returns the field that output frame `index` is made from, counting in push order.
  [[nodiscard]] Field source(unsigned index) const;
  /// Whether that field is the first of its frame's two, in the direction of play.
  [[nodiscard]] bool comes_first(unsigned index) const {
    return (in_time(index) % 2 == 0) != backwards_;
  }
  /// Returns the PTS of output frame `index`, which may be GST_CLOCK_TIME_NONE.
  [[nodiscard]] GstClockTime start(unsigned index) const;
  /// Corrects the timestamps, flags and metas that `frame` inherited from the input buffer.
  void stamp(GstBuffer* frame, unsigned index) const;

 private:
  [[nodiscard]] unsigned in_time(unsigned index) const {
    return backwards_ ? count_ - 1 - index : index;
  }

  Field whole_;
  bool splits_;
  bool backwards_;
  bool alternates_;
  bool top_first_ = false;
  unsigned count_ = 1;
  GstClockTime start_;
  GstClockTime duration_;  ///< The duration of the whole input buffer.
};

}  // namespace vkdmabuf
