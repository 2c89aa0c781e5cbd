// The `colorimetry` and `chroma-site` fields: what they mean, and which an output gets.
#pragma once

#include "caps/video_caps.hpp"

namespace vkdmabuf {

/// Corrects the colour in `caps.info` where GStreamer misreads `structure`, and sets
/// `caps.color_repr`.
void read_colour(const GstStructure* structure, VideoCaps& caps);

/// The light of both sides, made equal where the one is only relabelled as the other.
std::pair<ColorSpace, ColorSpace> color_spaces_of(const VideoCaps& source, const VideoCaps& target);

bool states_colour(const GstStructure* structure);
void remove_colour(GstStructure* structure);
/// Keeps the colorimetries whose matrix suits `model`. False if that leaves none.
bool keep_suitable_colour(GstStructure* structure, ColorModel model);
/// Adds the colorimetries that differ from those listed only in their label.
void add_relabelled_colour(GstStructure* structure);

/// What an output's colour costs. Lower is better.
struct ColourCost {
  bool changes_dynamic_range = false;
  bool changes_gamut = false;
  /// These two are for an output of the source's colour model. Any other takes a pass anyway.
  bool needs_pass = false;
  bool relabels = false;

  [[nodiscard]] bool changes_color_space() const { return changes_dynamic_range || changes_gamut; }
  auto operator<=>(const ColourCost&) const = default;
};

/// How the readers of a consumer's output take YUV. Some file formats cannot state it, and their
/// readers also take RGB and grey as full range.
enum class AssumedColorimetry : uint8_t {
  AsLabelled,
  Bt601,
  FullBt601,
  BySize,  ///< With the matrix that GStreamer assumes for the size. RGB and grey are as labelled.
};

struct ColorRequirements {
  Extent extent;          ///< The defaults depend on it.
  bool only_sdr = false;  ///< The consumer shows nothing else, whatever its caps say.
  AssumedColorimetry assumed_colorimetry = AssumedColorimetry::AsLabelled;
};

/// Fixes both fields for `source` converted to `target`: to the truth where `structure` leaves them
/// open, else to the cheapest of its values. HDR metadata goes if it no longer holds.
Result<ColourCost> fixate_colour(GstStructure* structure, const VideoCaps& source,
                                 const Format& target, const ColorRequirements& requirements);

}  // namespace vkdmabuf
