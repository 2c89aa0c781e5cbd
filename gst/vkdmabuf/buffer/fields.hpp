// The frames that one buffer becomes, when downstream takes only progressive ones.
#pragma once

#include "caps/video_caps.hpp"

namespace vkdmabuf {

class Fields {
 public:
  Fields(const GstBuffer* buffer, const VideoCaps& input, InterlaceMode output, bool backwards);

  /// Makes one frame of each pair of fields, from the earlier one, which then lasts for both.
  void drop_second_field();

  /// 1 unless the buffer is split, and 0 for an alternate field that is dropped.
  [[nodiscard]] unsigned count() const { return count_; }
  /// What the frame at `index`, in the order of sending, is made from.
  [[nodiscard]] Field source(unsigned index) const;
  /// Its timestamp, which may be none.
  [[nodiscard]] GstClockTime start(unsigned index) const;
  /// Corrects the times and flags that `frame` has from the buffer.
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
  GstClockTime duration_;  ///< Of the buffer.
};

}  // namespace vkdmabuf
