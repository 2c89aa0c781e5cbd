// Decides which buffers a live stream may drop without failing.
#pragma once

#include "caps/video_caps.hpp"

namespace vkdmabuf {

/// Whether the producer says that the buffer holds no new picture, as a screen cast does when only
/// the cursor has moved.
bool is_gap(GstBuffer* buffer, const VideoCaps& caps);

/// Counts bad frames, to tell a glitch from an error. A camera that loses packets sends a bad frame
/// among good ones. So does videocrop, if a property is set while its caps are on their way. But if
/// a stream starts with a bad frame, or has a run of them, the producer and its caps disagree.
class BadFrames {
 public:
  static constexpr unsigned kLongestRun = 10;
  enum class Verdict : uint8_t { Warn, Drop, Fail };

  [[nodiscard]] bool has_had_good() const { return had_good_; }
  void count_good() {
    had_good_ = true;
    run_ = 0;
  }
  Verdict count_bad() {
    if (!had_good_ || ++run_ >= kLongestRun) return Verdict::Fail;
    return run_ == 1 ? Verdict::Warn : Verdict::Drop;
  }

 private:
  bool had_good_ = false;
  unsigned run_ = 0;
};

}  // namespace vkdmabuf
