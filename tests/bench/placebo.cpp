// Runs libplacebo's renderer as a contender in the benchmark.
#include <libplacebo/renderer.h>
#include <libplacebo/vulkan.h>

#include "runner.hpp"

namespace bench {
namespace {

class Placebo final : public Runner {
 public:
  Placebo(const Recipe& recipe, const Footage& footage)
      : made_(recipe.tone_mapped
                  ? test::blank(test::kind_named("AB24"), recipe.width, recipe.height)
                  : test::blank(test::kind_named("NV12"), 1280, 720)) {
    pl_vulkan_params device = pl_vulkan_default_params;
    device.allow_software = true;
    vulkan_ = pl_vulkan_create(nullptr, &device);
    if (vulkan_ == nullptr) die("libplacebo finds no device");
    renderer_ = pl_renderer_create(nullptr, vulkan_->gpu);
    source_ = describe(footage.frame);
    target_ = describe(made_);
    for (int i = 0; i < source_.num_planes; ++i) {
      const pl_tex_transfer_params bytes = transfer(source_, footage.frame, i);
      pl_tex_upload(vulkan_->gpu, &bytes);
    }
    // libplacebo's default parameters add dithering, peak detection and a finer filter for chroma.
    if (recipe.elements.ends_with("defaults")) options_ = pl_render_default_params;
    if (!recipe.tone_mapped) {
      options_.upscaler = options_.downscaler = &pl_filter_bilinear;
      options_.disable_linear_scaling = true;
      return;
    }
    source_.repr.sys = PL_COLOR_SYSTEM_BT_2020_NC;
    source_.repr.bits = {16, 10, 6};
    source_.color = pl_color_space_hdr10;
    source_.color.hdr.max_luma = 1000;
    target_.repr = pl_color_repr_rgb;
    target_.color = pl_color_space_srgb;
    target_.color.hdr.min_luma = PL_COLOR_HDR_BLACK;
    mapping_.tone_mapping_function = &pl_tone_map_bt2390;
    mapping_.tone_constants.knee_offset = 0.5;
    options_.color_map_params = &mapping_;
  }
  Placebo(const Placebo&) = delete;
  Placebo& operator=(const Placebo&) = delete;
  ~Placebo() override {
    pl_renderer_destroy(&renderer_);
    for (pl_frame* frame : {&source_, &target_}) {
      for (pl_plane& plane : frame->planes) pl_tex_destroy(vulkan_->gpu, &plane.texture);
    }
    pl_vulkan_destroy(&vulkan_);
  }

  double time_frame() override {
    const auto start = Clock::now();
    if (!pl_render_image(renderer_, &source_, &target_, &options_))
      die("libplacebo does not render");
    pl_gpu_finish(vulkan_->gpu);
    return since(start);
  }

  std::vector<test::Frame> results() override {
    for (int i = 0; i < target_.num_planes; ++i) {
      const pl_tex_transfer_params bytes = transfer(target_, made_, i);
      pl_tex_download(vulkan_->gpu, &bytes);
    }
    return {made_};
  }

 private:
  static pl_tex_transfer_params transfer(const pl_frame& frame, const test::Frame& bytes,
                                         int plane) {
    return {.tex = frame.planes[plane].texture,
            .row_pitch = static_cast<size_t>(bytes.planes[plane].stride),
            .ptr = const_cast<uint8_t*>(bytes.planes[plane].bytes.data())};
  }

  /// Creates the textures for a frame of the format and size of `like`, which must be RGBA, NV12 or
  /// P010.
  pl_frame describe(const test::Frame& like) {
    pl_frame frame{.num_planes = static_cast<int>(like.planes.size()),
                   .repr = pl_color_repr_hdtv,
                   .color = pl_color_space_bt709};
    const int bits = like.kind.storage == GST_VIDEO_FORMAT_P010_10LE ? 16 : 8;
    for (int i = 0; i < frame.num_planes; ++i) {
      pl_plane& plane = frame.planes[i];
      plane.components = frame.num_planes == 1 ? 4 : i + 1;
      for (int c = 0; c < plane.components; ++c) plane.component_mapping[c] = i + c;
      pl_fmt format = pl_find_fmt(vulkan_->gpu, PL_FMT_UNORM, plane.components, bits, bits,
                                  PL_FMT_CAP_RENDERABLE);
      const pl_tex_params texture{.w = like.width >> i,
                                  .h = like.height >> i,
                                  .format = format,
                                  .sampleable = true,
                                  .renderable = true,
                                  .host_writable = true,
                                  .host_readable = true};
      plane.texture = pl_tex_create(vulkan_->gpu, &texture);
      if (plane.texture == nullptr) die("libplacebo makes no texture");
    }
    pl_frame_set_chroma_location(&frame, PL_CHROMA_LEFT);
    return frame;
  }

  test::Frame made_;
  pl_vulkan vulkan_;
  pl_renderer renderer_;
  pl_frame source_{};
  pl_frame target_{};
  pl_render_params options_ = pl_render_fast_params;
  pl_color_map_params mapping_ = pl_color_map_default_params;
};

}  // namespace

std::unique_ptr<Runner> make_placebo(const Recipe& recipe, const Footage& footage) {
  return std::make_unique<Placebo>(recipe, footage);
}

}  // namespace bench
