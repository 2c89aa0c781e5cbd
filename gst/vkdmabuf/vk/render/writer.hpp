// Chooses the shader that writes a conversion's target. docs/architecture.md compares them.
#pragma once

#include "video/conversion_plan.hpp"
#include "vk/device/quirks.hpp"

namespace vkdmabuf {

/// Image and Buffer are the general writers, which can do every conversion. The others give the
/// same result with fewer reads, for some conversions.
enum class Writer : uint8_t {
  Image,   ///< write_image.frag renders one plane into a colour attachment.
  Buffer,  ///< write_buffer.comp writes one plane into a linear buffer.
  Planes,  ///< write_planes.comp writes all YUV planes into one buffer.
  Blocks,  ///< write_blocks.comp writes blocks of RGB pixels into a storage image.
  Scaled,  ///< write_scaled.comp scales YUV in blocks, into one buffer.
};

std::string_view name_of(Writer writer);

/// The kinds of memory that a target has, or that its owner could still allocate for it.
struct TargetMemory {
  bool images = false;         ///< If this is false, the target is in buffers.
  bool storage_image = false;  ///< It is one image that allows a view in the format kWordView.
  bool single_buffer = false;  ///< All its planes are in one buffer that a shader can bind whole.

  bool operator==(const TargetMemory&) const = default;
};

struct WriterChoice {
  Writer writer;
  TargetMemory needs;  ///< The part of the available memory that the writer uses.
  /// Why rendering to images would cost more. This is set if the writer prefers a buffer.
  std::string_view why_not_images;
};

/// Returns the cheapest writer that `available` allows. `crop` is the part of the source that is
/// read. An output asks before it allocates its frames, and the renderer asks again for each frame
/// that it is given. With `any_geometry`, the choice depends on neither the crop nor the ratio.
WriterChoice choose_writer(const Quirks& quirks, const ConversionPlan& conversion, const Rect& crop,
                           Field field, TargetMemory available, bool any_geometry = false);

}  // namespace vkdmabuf
