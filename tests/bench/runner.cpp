#include "runner.hpp"

#include <gst/allocators/gstdmabuf.h>
#include <unistd.h>

#include <cmath>
#include <iostream>

#include "painting.hpp"
#include "reference_scene.hpp"

namespace bench {
namespace {

constexpr size_t kBuffers = 4;
constexpr test::Meaning kPq{.kr = 0.2627,
                            .kb = 0.0593,
                            .cosited_x = true,
                            .light = {test::Light::kPq, test::Light::kBt2020}};

test::Meaning meaning_of(const Recipe& recipe) {
  if (recipe.tone_mapped) return kPq;
  return recipe.height > 576 ? test::kHd : test::Meaning{};
}

test::Frame frame_for(const Recipe& recipe) {
  if (!recipe.smooth_picture) return test::noise(recipe.format, recipe.width, recipe.height);
  // The picture has smooth, pale waves, so that all sensible filters and gamut mappings agree on
  // it.
  const auto brush = [](int x, int y) {
    const double level = 0.5 + (0.24 * std::sin((x + (2 * y)) / 200.0));
    const double tint = 0.015 * std::sin((x - y) / 300.0);
    return std::array{level + tint, level, level - tint, 1.0};
  };
  return test::painted(recipe.format, recipe.width, recipe.height, brush, meaning_of(recipe));
}

test::Scene grid_of(const test::Frame& source, const Recipe& recipe) {
  test::Scene scene{.meaning = meaning_of(recipe)};
  const int side = recipe.grid_side;
  const int width = source.width / 2;
  const int height = source.height / 2;
  for (int i = 0; i < side * side; ++i) {
    scene.layers.push_back({.frame = source,
                            .crop = {0, 0, source.width, source.height},
                            .destination = {i % side * width, i / side * height, width, height},
                            .meaning = scene.meaning});
  }
  return scene;
}

}  // namespace

void die(const std::string& message) {
  std::cerr << "bench: " << message << '\n';
  _exit(1);
}

Footage::Footage(const Recipe& recipe) : frame(frame_for(recipe)) {
  const vkdmabuf::ObjectPtr<GstAllocator> allocator(gst_dmabuf_allocator_new());
  for (size_t i = 0; i < kBuffers; ++i) {
    if (!recipe.from_dmabuf) {
      buffers.push_back(test::in_system_memory(frame));
      continue;
    }
    // The dmabufs stay mapped, as a camera's do, so that contenders that copy with the CPU take no
    // page faults.
    const test::Slot slot(frame, recipe.pitch_multiple);
    test::BufferPtr& buffer = buffers.emplace_back(slot.buffer());
    gst_buffer_replace_all_memory(
        buffer.get(), gst_dmabuf_allocator_alloc_with_flags(
                          allocator.get(), dup(slot.dmabuf().fd()), slot.dmabuf().bytes().size(),
                          GST_FD_MEMORY_FLAG_KEEP_MAPPED));
    gst_buffer_get_video_meta(buffer.get())->format = frame.kind.storage;
  }
}

double since(Clock::time_point start) {
  return std::chrono::duration<double, std::milli>(Clock::now() - start).count();
}

void check_pixels(Runner& runner, const Recipe& recipe, const Footage& footage) {
  const test::Frame& source = footage.frame;
  const std::vector<test::Frame> results = runner.results();
  if (results.empty()) die(recipe.elements + " gave no frame");
  for (const test::Frame& got : results) {
    std::string wrong = test::byte_difference(got, source);
    if (recipe.grid_side > 1) {
      const test::Picture picture = got.picture();
      wrong = test::difference(picture, test::reference_for(grid_of(source, recipe), picture),
                               runner.route().empty() ? 8 : 1);
    } else if (got.kind.storage != source.kind.storage || got.width != source.width) {
      const test::Picture picture = got.picture();
      const test::Meaning from = meaning_of(recipe);
      test::Meaning to = recipe.tone_mapped ? test::kHd : from;
      if (recipe.tone_mapped) to.light.transfer = test::Light::kSrgb;
      const test::Reshaping shape{{0, 0, source.width, source.height}, got.width, got.height};
      const double ours = recipe.tone_mapped ? 2 : 1;
      // Other implementations only have to show roughly the same picture. Their tolerance is larger
      // with tone mapping, because peak detection changes the highlights.
      const double theirs = recipe.tone_mapped ? 24 : 8;
      wrong = test::difference(picture, test::reshape(source.picture(), from, picture, to, shape),
                               runner.route().empty() ? theirs : ours);
    }
    if (!wrong.empty()) die(recipe.elements + " gave wrong pixels: " + wrong);
  }
}

}  // namespace bench
