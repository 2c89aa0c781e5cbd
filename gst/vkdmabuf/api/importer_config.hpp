// What an application asks of an importer, in the terms of the negotiation.
#pragma once

#include "caps/negotiation.hpp"
#include "vkdmabuf.h"

namespace vkdmabuf {

struct ImporterConfig {
  GstVkDmabufImages images = GST_VKDMABUF_IMAGES_SEPARATE;
  GstVkDmabufOutput output{};

  /// Fails for what no frame could be made into.
  [[nodiscard]] Status check() const;
  [[nodiscard]] bool asks_the_same_as(const ImporterConfig& other) const;
  /// What a consumer with this wish would take, at any size and in any colour.
  [[nodiscard]] CapsPtr formats() const;
  /// The same with the size and the colour.
  [[nodiscard]] CapsPtr caps() const;
  [[nodiscard]] FixateHints hints(std::optional<Extent> cropped) const;
};

}  // namespace vkdmabuf
