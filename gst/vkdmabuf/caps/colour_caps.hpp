// The `colorimetry` and `chroma-site` fields: what they mean, and which an output gets.
#pragma once

#include "caps/video_caps.hpp"

namespace vkdmabuf {

/// Corrects the colour in `caps.info` where GStreamer misreads `structure`, and sets
/// `caps.color_repr`.
void read_colour(const GstStructure* structure, VideoCaps& caps);

/// Returns the colour spaces of the source and the target. Primaries that differ too little to
/// convert are made equal.
std::pair<ColorSpace, ColorSpace> color_spaces_of(const VideoCaps& source, const VideoCaps& target);

bool states_colour(const GstStructure* structure);
void remove_colour(GstStructure* structure);
/// Keeps the colorimetries whose matrix suits `model`. Returns false if that leaves none.
bool keep_suitable_colour(GstStructure* structure, ColorModel model);
/// Adds the colorimetries that can be relabelled as one of those listed, with no change to the
/// pixels.
void add_relabelled_colour(GstStructure* structure);

/// What an output's colour costs. Lower is better.
struct ColourCost {
  bool changes_dynamic_range = false;
  bool changes_gamut = false;
  /// These two apply only if the output has the source's colour model. Any other output needs a
  /// pass anyway.
  bool needs_pass = false;
  bool relabels = false;

  [[nodiscard]] bool changes_color_space() const { return changes_dynamic_range || changes_gamut; }
  auto operator<=>(const ColourCost&) const = default;
};

/// The colorimetry that is assumed by whoever reads the consumer's output. Some file formats cannot
/// state one for YUV, and their readers also take RGB and grey as full range.
enum class AssumedColorimetry : uint8_t {
  AsLabelled,
  Bt601,
  FullBt601,
  /// YUV has the matrix that GStreamer assumes for the size. RGB and grey are as labelled.
  BySize,
};

struct ColorRequirements {
  Extent extent;          ///< GStreamer's default colorimetry depends on the size.
  bool only_sdr = false;  ///< The consumer shows only SDR, whatever its caps say.
  AssumedColorimetry assumed_colorimetry = AssumedColorimetry::AsLabelled;
};

/// Fixates `colorimetry` and `chroma-site` for `source` converted to `target`. A field that
/// `structure` leaves open gets the value that needs the least conversion, and any other gets the
/// cheapest of its listed values. HDR metadata is removed if it is no longer true.
Result<ColourCost> fixate_colour(GstStructure* structure, const VideoCaps& source,
                                 const Format& target, const ColorRequirements& requirements);

}  // namespace vkdmabuf
