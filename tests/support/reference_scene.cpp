#include "reference_scene.hpp"

#include <algorithm>

#include "painting.hpp"

namespace test {
namespace {

double largest_code(const Samples& samples) { return (1 << samples.bits) - 1; }

/// Returns the layer's own alpha at each sample of components 0 to 2, out of 255.
Picture alpha_at_samples(const Picture& source, Picture like, const Meaning& to,
                         const Reshaping& shape) {
  Picture alpha{.model = like.model};
  for (int c = 0; c < 3; ++c) {
    alpha.components[c] = source.components[3];
    like.components[c].bits = 8;
  }
  like.components[3] = {};
  return reshape(alpha, {.limited = false}, like,
                 {.limited = false, .cosited_x = to.cosited_x, .cosited_y = to.cosited_y}, shape);
}

void blend_layer(const Scene& scene, const SceneLayer& layer, Picture& below) {
  const Picture source = layer.frame.picture();
  const Region& area = layer.destination;
  Reshaping shape{layer.crop, area.width, area.height, scene.method, layer.direction};
  shape.field = layer.field;
  shape.always_filters = scene.is_mix;
  const bool has_alpha = below.components[3].bits != 0;
  const bool uses_alpha =
      source.components[3].bits != 0 && (has_alpha || layer.blend != Operator::Source);
  Picture like = below;
  like.components[3].bits = uses_alpha ? 8 : 0;
  const Picture colours = reshape(source, layer.meaning, like, scene.meaning, shape);
  const Picture alphas =
      uses_alpha ? alpha_at_samples(source, like, scene.meaning, shape) : Picture{};

  // Alpha comes last, because the colours need what it was before.
  for (int c = 0; c < (has_alpha ? 4 : 3); ++c) {
    Samples& samples = below.components[c];
    const bool is_chroma = c == 1 || c == 2;
    const int sub_x = is_chroma ? below.sub_x : 1;
    const int sub_y = is_chroma ? below.sub_y : 1;
    for (int i = 0; i < samples.width * samples.height; ++i) {
      const int frame_x = i % samples.width * sub_x;
      const int frame_y = i / samples.width * sub_y;
      const int x = frame_x - area.x;
      const int y = frame_y - area.y;
      if (x < 0 || y < 0 || x >= area.width || y >= area.height) continue;
      const double own = uses_alpha ? alphas.components[c % 3].at(x / sub_x, y / sub_y) / 255 : 1;
      const double top = layer.alpha * own;
      const double bottom =
          has_alpha ? below.components[3].at(frame_x, frame_y) / largest_code(below.components[3])
                    : 1;
      const double shows = layer.blend == Operator::Source ? 0 : bottom * (1 - top);
      double& code = samples.codes[i];
      if (c == 3) {
        code = std::min(top + (layer.blend == Operator::Add ? bottom : shows), 1.0) *
               largest_code(samples);
        continue;
      }
      if (top == 0 && layer.blend != Operator::Source) continue;
      const double colour = colours.components[c].at(x / sub_x, y / sub_y);
      code = shows == 0 ? colour : ((colour * top) + (code * shows)) / (top + shows);
    }
  }
}

}  // namespace

int Scene::blended_layers() const {
  return static_cast<int>(std::ranges::count_if(layers, [](const SceneLayer& it) {
    return it.alpha < 1 || it.frame.picture().components[3].bits != 0;
  }));
}

Picture reference_for(const Scene& scene, const Picture& like) {
  const Picture background = painted(like.width(), like.height(), [&](int x, int y) {
    return ((x / 8) + (y / 8)) % 2 == 1 ? scene.odd_squares.value_or(scene.background)
                                        : scene.background;
  });
  Picture result = convert(background, {.light = scene.meaning.light}, like, scene.meaning,
                           {0, 0, like.width(), like.height()});
  for (const SceneLayer& layer : scene.layers) {
    if (layer.alpha > 0 || !scene.is_mix) blend_layer(scene, layer, result);
  }
  return result;
}

std::string scene_difference(const Frame& frame, const Scene& scene, int blended_layers) {
  if (frame.width == 0) return "there is no frame";
  const Picture got = frame.picture();
  return difference(got, reference_for(scene, got),
                    (1 + blended_layers) * (got.components[0].bits > 8 ? 2 : 1));
}

}  // namespace test
