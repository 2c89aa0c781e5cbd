// Runs a scenario, records its outcome, and compares the outcomes of two converters.
#pragma once

#include <gst/video/video.h>

#include <cstdint>
#include <functional>
#include <iosfwd>

#include "scenario.hpp"

namespace test {

/// A frame that reached the sink, in AYUV with BT.601's matrix and full range.
struct Shot {
  std::string caps;
  GstClockTime time = GST_CLOCK_TIME_NONE;
  int width = 0;
  int height = 0;
  double pixel_shape = 1;
  std::vector<uint8_t> ayuv;  ///< Empty if the frame could not be read.
};

std::string in_short(const GstCaps* caps);
bool parse_video_caps(const GstCaps* caps, GstVideoInfo& info);
Shot take_shot(const GstCaps* caps, GstBuffer* buffer);

struct Outcome {
  std::string error;  ///< Empty if the stream ran to its end.
  bool has_stalled = false;
  bool has_crashed = false;
  std::string complaint;  ///< The first of GLib's warnings and criticals.
  /// The number of buffers that reached the converter.
  size_t frames_in = 0;
  std::vector<Shot> shots;
  std::string negotiated;  ///< The converter's caps, for the report.
  /// The largest number of output pixels that one chroma sample covered, along either axis.
  double spread = 1;
  /// The distance between adjacent levels in the converter's coarsest output format, on a scale of
  /// 0 to 255.
  int step = 1;
  /// This is set if the two converters define the pixels of this conversion differently.
  bool may_look_different = false;
};

Outcome run(const Scenario& scenario, const std::string& converter);

/// These two pass an outcome from the stock-run process to the test.
void write_outcome(std::ostream& file, const Outcome& outcome);
Outcome read_outcome(std::istream& file);

/// Describes how `ours` is worse than `stock`, or returns an empty string if it is not. A pixel
/// that differs from `stock` is still accepted if it matches the outcome of `second_opinion`, which
/// is called at most once.
std::string difference(const Scenario& scenario, const Outcome& stock, const Outcome& ours,
                       const std::function<Outcome()>& second_opinion);

}  // namespace test
