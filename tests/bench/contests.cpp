#include "contests.hpp"

#include <algorithm>
#include <format>

namespace bench {
namespace {

const std::string kUp = "vkdmabufupload name=ours";
const std::string kConvert = "vkdmabufconvert name=ours";
const std::string kRgba = " ! video/x-raw(memory:VulkanImage),format=RGBA";
const std::string kNv12 = " ! video/x-raw(memory:DMABuf),drm-format=NV12";
const std::string kStock = "vulkanupload ! vulkancolorconvert";
const std::string kDrawn = "vulkanupload" + kRgba + " ! identity name=start ! ";
const std::string kGl = " ! video/x-raw(memory:GLMemory),format=";

/// Makes lavapipe take the paths that a real GPU takes. By default the plugin reads subsampled
/// frames as buffers on lavapipe, and writes to the swapchain as a storage image. On a GPU it
/// samples the frames as images, and does not use a storage swapchain.
constexpr layer::Driver kAsGpus{.hides_dmabuf_imports = true, .claims_to_be_a_gpu = true};

Recipe hd(const std::string& elements, std::optional<layer::Driver> driver = {},
          const char* format = "NV12") {
  return {elements, format, 1920, 1080, true, 256, driver, true};
}

Recipe drawn(const std::string& elements) {
  return {kDrawn + elements, "AB24", 1920, 1080, false, 256, {}, true};
}

Recipe tone_mapped(const std::string& elements, std::optional<layer::Driver> driver = {}) {
  return {elements, "P010", 1920, 1080, true, 256, driver, true, true};
}

std::string sized(int height) {
  return std::format(",width={},height={},colorimetry=bt709,chroma-site=mpeg2", height / 9 * 16,
                     height);
}

std::string gl_scaler(int height) {
  return "glcolorscale" + kGl + std::format("RGBA,width={},height={}", height / 9 * 16, height) +
         " ! glcolorconvert" + kGl + "NV12,colorimetry=bt709";
}

/// Builds a tee with four branches. `branch` returns the elements that scale to a given height.
template <class Branch>
std::string four_sizes(Branch branch) {
  std::string all = "tee name=t";
  for (const int height : {180, 360, 540})
    all += " t. ! " + branch(height) + " ! fakesink async=false enable-last-sample=false";
  return all + " t. ! " + branch(720);
}

/// Mixes `side` times `side` inputs of NV12. See Recipe::grid_side.
Recipe grid(const std::string& mixer, const std::string& output,
            std::optional<layer::Driver> driver = {}, int side = 2, int width = 1920,
            int height = 1080) {
  std::string line = mixer + " name=mixer";
  for (int i = 0; i < side * side; ++i) {
    line += std::format(
        " sink_{0}::xpos={1} sink_{0}::ypos={2} sink_{0}::width={3} sink_{0}::height={4}", i,
        i % side * width / 2, i / side * height / 2, width / 2, height / 2);
  }
  return {line + output, "NV12", width, height, true, 256, driver, true, false, side};
}

std::vector<Contest> without_a_pass() {
  using enum Measure;
  return {
      {"NV12 4K dmabuf to a Vulkan image",
       FrameTime,
       {{"ours", {kUp, "NV12", 3840, 2160}},
        {"vulkanupload", {"vulkanupload", "NV12", 3840, 2160}}}},
      {"The same at 360p and at 8K",
       FrameTime,
       {{"360p", {kUp, "NV12", 640, 360}}, {"8K", {kUp, "NV12", 7680, 4320}}}},
      {"RGBA 4K Vulkan image out",
       FrameTime,
       {{"ours", {kDrawn + "vkdmabufdownload name=ours", "AB24", 3840, 2160, false}},
        {"vulkandownload", {kDrawn + "vulkandownload", "AB24", 3840, 2160, false}}}},
      {"NV12 4K system memory in",
       FrameTime,
       {{"ours", {kUp, "NV12", 3840, 2160, false}},
        {"vulkanupload", {"vulkanupload", "NV12", 3840, 2160, false}}}},
      {"CPU time per imported frame",
       CpuTime,
       {{"1 stream", {kUp, "NV12", 1280, 720}}, {"16 streams", {kUp, "NV12", 1280, 720}, 16}}},
  };
}

std::vector<Contest> with_a_pass() {
  using enum Measure;
  const std::string srgb = kUp + kRgba + ",colorimetry=sRGB";
  const std::string gl_rgba = "glupload ! glcolorconvert" + kGl + "RGBA";
  const std::string window = "vkdmabufsink name=window";
  const Recipe small{kUp + kRgba, "NV12", 608, 342, true, 256, kAsGpus};
  return {
      {"NV12 1080p to RGBA",
       FrameTime,
       {{"ours", hd(kUp + kRgba, kAsGpus)},
        {"ours, on lavapipe", hd(kUp + kRgba)},
        {"glcolorconvert", hd(gl_rgba)},
        {"vulkancolorconvert", hd(kStock + kRgba)}}},
      {"RGBA 1080p to NV12",
       FrameTime,
       {{"ours", drawn("vkdmabufdownload name=ours" + kNv12)},
        {"vulkancolorconvert",
         drawn(
             "vulkancolorconvert ! vulkandownload ! video/x-raw,format=NV12,colorimetry=bt709")}}},
      {"NV12 1080p to NV12 720p, bilinear",
       FrameTime,
       {{"ours", hd(kConvert + kNv12 + sized(720), kAsGpus)},
        {"the GL chain", hd(gl_rgba + " ! " + gl_scaler(720))},
        {"libplacebo, fast", hd("libplacebo")},
        {"scale_vulkan", hd("scale_vulkan")},
        {"videoconvertscale", hd("videoconvertscale ! video/x-raw,format=NV12" + sized(720))}}},
      {"P010 PQ 1080p to sRGB",
       FrameTime,
       {{"ours", tone_mapped(srgb, kAsGpus)},
        {"ours, on lavapipe", tone_mapped(srgb)},
        {"libplacebo", tone_mapped("libplacebo defaults")},
        {"libplacebo, fast", tone_mapped("libplacebo")}}},
      {"NV12 1080p to a window",
       FrameTime,
       {{"ours", hd(window, kAsGpus)},
        {"ours, on lavapipe", hd(window)},
        {"glimagesink", hd("glimagesink name=window")},
        {"the stock chain", hd(kStock + " ! vulkansink name=window")},
        {"upload, vulkansink", hd(kUp + " ! vulkansink name=window", kAsGpus)}}},
      {"Start to first frame, NV12 1080p to RGBA",
       StartTime,
       {{"ours", hd(kUp + kRgba, kAsGpus)},
        {"ours, on lavapipe", hd(kUp + kRgba)},
        {"the stock chain", hd(kStock + kRgba)}}},
      {"Growth, per megapixel of NV12 to RGBA",
       TimePerMegapixel,
       {{"1 stream of 342p", small},
        {"16 streams of 342p", small, 16},
        {"1 stream of 1080p", {kUp + kRgba, "NV12", 1920, 1080, true, 256, kAsGpus}}}},
      {"One NV12 1080p camera to four sizes",
       FrameTime,
       {{"ours", hd(kUp + " ! " + four_sizes([](int height) {
                      return "vkdmabufdownload" + kNv12 + sized(height);
                    }),
                    kAsGpus)},
        {"the GL chain", hd(gl_rgba + " ! " + four_sizes(gl_scaler))}}},
      {"Four NV12 1080p inputs to an NV12 1080p grid",
       FrameTime,
       {{"ours", grid("vkdmabufcompositor", kNv12, kAsGpus)},
        {"ours, on lavapipe", grid("vkdmabufcompositor", kNv12)},
        {"glvideomixer", grid("glvideomixer", kGl + "NV12,colorimetry=bt709")},
        {"compositor", grid("compositor", " ! video/x-raw,format=NV12")}}},
      {"The same pixels in a grid of 4 and of 64",
       FrameTime,
       {{"4 pads", grid("vkdmabufcompositor", kNv12, kAsGpus, 2, 1920, 1024)},
        {"64 pads", grid("vkdmabufcompositor", kNv12, kAsGpus, 8, 480, 256)}}},
  };
}

}  // namespace

std::vector<Contest> contests() {
  std::vector<Contest> all = without_a_pass();
  std::ranges::move(with_a_pass(), std::back_inserter(all));
  return all;
}

}  // namespace bench
