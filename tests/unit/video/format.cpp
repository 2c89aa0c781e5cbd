// Checks the format table against GStreamer's, the Vulkan specification and the manual.
#include <drm_fourcc.h>
#include <gmock/gmock.h>

#include <fstream>

#include "dmabuf/modifier.hpp"
#include "frames.hpp"
#include "vk/device/texel.hpp"
#include "vk/stream/route.hpp"

namespace vkdmabuf {
namespace {

const Format& named(std::string_view drm) { return *parse_drm_format(drm)->format; }

TEST(FormatTable, HasEveryPairThatGStreamerKnows) {
  gst_init(nullptr, nullptr);
  const std::vector<test::Kind> kinds = test::gstreamer_kinds();
  EXPECT_GE(kinds.size(), GST_CHECK_VERSION(1, 26, 0) ? 47 : 30);
  for (const test::Kind& kind : kinds) {
    const auto drm_format = parse_drm_format(kind.drm);
    ASSERT_TRUE(drm_format) << drm_format.failure().reason;
    EXPECT_EQ(drm_format->name(), kind.drm);
    EXPECT_EQ(gst_name_for_drm_format(*drm_format), gst_video_format_to_string(kind.storage));
    EXPECT_NE(find_tiling(*drm_format), nullptr) << kind.drm;
  }
}

TEST(FormatTable, HasNoRowThatThePixelTestsMiss) {
  gst_init(nullptr, nullptr);
  const std::vector<test::Kind> kinds = test::all_kinds();
  for (const Format& format : formats()) {
    for (const uint64_t modifier : addressable_modifiers(format)) {
      const DrmFormat drm_format{&format, modifier};
      // Intel's tilings are the same for every format, so the pixel tests try only a few.
      if (modifier != kLinear && find_tiling(drm_format)->fourcc == 0) continue;
      EXPECT_TRUE(!GST_CHECK_VERSION(1, 26, 0) ||
                  std::ranges::count(kinds, drm_format.name(), &test::Kind::drm) == 1)
          << drm_format.name();
    }
  }
}

/// Whether the elements offer `target` for some other DRM format. Every format converts to itself,
/// so that says nothing.
bool is_target(const Format& target) {
  return std::ranges::any_of(formats(), [&](const Format& source) {
    return &source != &target && converts(source, target);
  });
}

TEST(FormatTable, IsWhatTheManualSays) {
  std::ifstream manual(SOURCE_DIR "/docs/formats.md");
  std::vector<std::string> documented;
  for (std::string line; std::getline(manual, line) && line != "## Colour";) {
    if (line.starts_with("| `") && !line.starts_with("| `drm-format`")) documented.push_back(line);
  }
  const auto yes = [](bool holds) { return holds ? "yes" : "no"; };
  std::vector<std::string> rows;
  for (const Format& format : formats()) {
    const bool is_image = is_image_format(format);
    rows.push_back(text("| `{}` | {} | {} | {} | {} | {} |", format.name(), format.gst_name,
                        yes(is_image), yes(combined_format(format) != VK_FORMAT_UNDEFINED),
                        yes(has_plane_texels(format)), yes(is_image && is_target(format))));
  }
  const auto tiled = std::ranges::find_if(
      documented, [](const std::string& line) { return line.find(":0x") != std::string::npos; });
  std::string table;
  for (const std::string& row : rows) append_item(table, row, "\n");
  EXPECT_TRUE(std::vector(documented.begin(), tiled) == rows) << "The table should be:\n" << table;
  std::vector<std::string> drm_formats;
  for (const Format& format : formats()) {
    for (const uint64_t modifier : addressable_modifiers(format)) {
      const std::string start = find_tiling({&format, modifier})->fourcc != 0
                                    ? DrmFormat{&format, modifier}.name()
                                    : text("…:0x{:016x}", modifier);
      if (modifier == kLinear || std::ranges::count(drm_formats, start) != 0) continue;
      drm_formats.push_back(start);
      EXPECT_THAT(documented, testing::Contains(testing::StartsWith("| `" + start)));
    }
  }
  EXPECT_EQ(documented.end() - tiled, drm_formats.size());
}

TEST(VulkanFormats, FollowTheSpecificationsBitPositions) {
  const std::vector<std::pair<const char*, VkFormat>> cases{
      {"AB24", VK_FORMAT_R8G8B8A8_UNORM},
      {"XR24", VK_FORMAT_B8G8R8A8_UNORM},
      {"RA24", VK_FORMAT_R8G8B8A8_UNORM},
      {"BG24", VK_FORMAT_R8G8B8_UNORM},
      {"RG24", VK_FORMAT_B8G8R8_UNORM},
      {"RG16", VK_FORMAT_R5G6B5_UNORM_PACK16},
      {"BG16", VK_FORMAT_B5G6R5_UNORM_PACK16},
      {"XR15", VK_FORMAT_A1R5G5B5_UNORM_PACK16},
      {"AR30", VK_FORMAT_A2R10G10B10_UNORM_PACK32},
      {"XB30", VK_FORMAT_A2B10G10R10_UNORM_PACK32},
      {"AB48", VK_FORMAT_R16G16B16A16_UNORM},
      {"AB4H", VK_FORMAT_R16G16B16A16_SFLOAT},
      {"YUYV", VK_FORMAT_R8G8_UNORM},
      {"P010", VK_FORMAT_R16_UNORM}};
  for (const auto& [drm, format] : cases)
    EXPECT_EQ(plane_texel(named(drm), 0)->format, format) << drm;
  EXPECT_EQ(plane_texel(named("NV12"), 1)->format, VK_FORMAT_R8G8_UNORM);
  EXPECT_FALSE(has_plane_texels(named("NV15")));
  EXPECT_FALSE(has_plane_texels(named("RA30")));
  EXPECT_EQ(combined_format(named("NV21")), VK_FORMAT_UNDEFINED);
}

TEST(FormatTable, HasAWritableCopyFormatForEveryFormat) {
  for (const auto table : {formats(), system_formats()}) {
    for (const Format& format : table)
      EXPECT_TRUE(pass_writes_bytes({gpu_copy_format(format)})) << format.name();
  }
  EXPECT_EQ(gpu_copy_format(named("NV12")), &named("NV12"));
  EXPECT_EQ(gpu_copy_format(*find_format("v210")), &named("Y210"));
}

TEST(Modifiers, ThatCompressAPlaneByItsFormatAreKnown) {
  EXPECT_TRUE(compresses_by_format(DRM_FORMAT_MOD_ARM_AFBC(AFBC_FORMAT_MOD_BLOCK_SIZE_16x16)));
  EXPECT_TRUE(compresses_by_format(DRM_FORMAT_MOD_ARM_AFRC(AFRC_FORMAT_MOD_CU_SIZE_16)));
  EXPECT_TRUE(compresses_by_format(DRM_FORMAT_MOD_QCOM_COMPRESSED));
  EXPECT_TRUE(compresses_by_format(I915_FORMAT_MOD_4_TILED_DG2_MC_CCS));
  EXPECT_FALSE(compresses_by_format(DRM_FORMAT_MOD_ARM_16X16_BLOCK_U_INTERLEAVED));
  EXPECT_FALSE(compresses_by_format(I915_FORMAT_MOD_4_TILED));
  EXPECT_FALSE(compresses_by_format(DRM_FORMAT_MOD_LINEAR));
}

TEST(DrmFormatStrings, ThatAreMalformedAreRefused) {
  for (const char* name : {"", "NV1", "NV122", "nv12", "NV12:", "NV12:0x", "NV12:0", "NV12:0x0",
                           "NV12:12", "NV12:0x-1", "NV12:0x1 ", "NV12:0x10000000000000000",
                           "NV12:0x1:0x2", ":0x1", "NV12:0x00ffffffffffffff"}) {
    const auto drm_format = parse_drm_format(name);
    ASSERT_FALSE(drm_format) << name;
    EXPECT_THAT(drm_format.failure().reason, testing::HasSubstr(name));
  }
}

}  // namespace
}  // namespace vkdmabuf
