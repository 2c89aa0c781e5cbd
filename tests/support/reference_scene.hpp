// The reference for several pictures in one frame. It follows docs/processing.md in double
// precision, and shares no code with the product.
#pragma once

#include <cstdint>

#include "frames.hpp"
#include "reference_geometry.hpp"

namespace test {

enum class Operator : uint8_t { Source, Over, Add };

struct SceneLayer {
  Frame frame;
  Region crop;
  Region destination;
  Operator blend = Operator::Over;
  double alpha = 1;
  std::string direction = "identity";  ///< This is a nick of "video-direction".
  Meaning meaning{};
  std::optional<int> field{};  ///< If set, only this field is shown. The top field is 0.
};

struct Scene {
  std::vector<SceneLayer> layers;
  std::array<double, 4> background{0, 0, 0, 1};
  /// If set, this colour alternates with the background in squares of 8 pixels.
  std::optional<std::array<double, 4>> odd_squares{};
  Meaning meaning{};  ///< This describes the output.
  std::string method = "bilinear";
  /// Every layer is filtered even at its own size, and one with an alpha of 0 is left out.
  bool is_mix = false;

  [[nodiscard]] int blended_layers() const;
};

/// Returns the scene in double precision, with the size and components of `like`. A layer's corner
/// must lie on a chroma sample.
Picture reference_for(const Scene& scene, const Picture& like);
/// Describes how `frame` differs from the scene, or returns an empty string if it is near enough.
/// A layer may be 1 level off. Vulkan lets a driver round the operands of a blend to the
/// attachment's depth, so each layer that is blended can add another. Deep formats get twice that.
std::string scene_difference(const Frame& frame, const Scene& scene, int blended_layers);

}  // namespace test
