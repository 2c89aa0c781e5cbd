// Translates the output that an application asks of an importer into caps and fixation hints.
#pragma once

#include "caps/negotiation.hpp"
#include "vkdmabuf.h"

namespace vkdmabuf {

struct ImporterConfig {
  GstVkDmabufImages images = GST_VKDMABUF_IMAGES_SEPARATE;
  GstVkDmabufOutput
      output{};  ///< Its `adjustments` is null, because the next member is a copy of them.
  GstVkDmabufAdjustments adjustments{};

  static ImporterConfig of(GstVkDmabufImages images, const GstVkDmabufOutput& output);

  /// Fails if the output is invalid, or if no input could be converted to it.
  [[nodiscard]] Status check() const;
  /// Whether both lead to the same caps. The crop and the balance do not count.
  [[nodiscard]] bool asks_the_same_as(const ImporterConfig& other) const;
  /// Returns caps with the formats that the output allows, at any size and with any colorimetry.
  [[nodiscard]] CapsPtr formats() const;
  /// Returns formats(), restricted to the output's size, interlace mode and colorimetry.
  [[nodiscard]] CapsPtr caps() const;
  [[nodiscard]] DeinterlaceMode deinterlace_mode() const {
    return static_cast<DeinterlaceMode>(adjustments.deinterlace_mode);
  }
  [[nodiscard]] FixateHints hints(std::optional<Extent> cropped) const;
};

}  // namespace vkdmabuf
