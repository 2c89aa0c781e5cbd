// What came of running a scenario, and whether two such outcomes differ.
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
  size_t frames_in = 0;   ///< At the converter.
  std::vector<Shot> shots;
  std::string negotiated;  ///< The converter's caps, for the report.
  /// How many output pixels the converter made of one chroma sample at most, in each direction.
  double spread = 1;
  /// The step between two levels of the converter's coarsest output, in 255ths.
  int step = 1;
  /// Whether the conversion is one for which the two converters define the pixels differently.
  bool may_look_different = false;
};

Outcome run(const Scenario& scenario, const std::string& converter);

/// How an outcome gets from one process to another.
void write_outcome(std::ostream& file, const Outcome& outcome);
Outcome read_outcome(std::istream& file);

/// Empty if `ours` is as good as `stock`. A pixel that differs can still be right by
/// `second_opinion`, which is asked at most once.
std::string difference(const Scenario& scenario, const Outcome& stock, const Outcome& ours,
                       const std::function<Outcome()>& second_opinion);

}  // namespace test
