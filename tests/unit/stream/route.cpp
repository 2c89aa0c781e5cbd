// Tests the choice of route and of device for GPUs that we do not have. Each test describes the
// GPU's capabilities as plain data.
#include <drm_fourcc.h>
#include <gmock/gmock.h>

#include <filesystem>

#include "caps/caps_map.hpp"
#include "vk/device/device_choice.hpp"
#include "vk/device/texel.hpp"

namespace vkdmabuf {
namespace {

using testing::HasSubstr;

constexpr uint64_t kUbwc = 0x0500000000000001;
constexpr uint64_t kIntelCcsWithClearColour = 0x0100000000000008;

class Gpu : public testing::Test {
 protected:
  Gpu() {
    gst_init(nullptr, nullptr);
    for (const VkFormat format : {VK_FORMAT_R8_UNORM, VK_FORMAT_R8G8_UNORM,
                                  VK_FORMAT_R8G8B8A8_UNORM, VK_FORMAT_B8G8R8A8_UNORM}) {
      caps.optimal[format] = {{}, kMaxExtent};
    }
  }

  ModifierSupport& list(VkFormat format, uint64_t modifier, uint32_t planes,
                        std::initializer_list<Use> uses, Extent limit = kMaxExtent) {
    ModifierSupport& support =
        caps.modifiers[format].emplace_back(ModifierSupport{modifier, planes});
    for (const Use use : uses) support.joint[static_cast<size_t>(use)] = {true, true, limit};
    return support;
  }

  /// Returns the name of the chosen route, followed by "combined" if it imports one multi-planar
  /// image. If no route works, it returns the reasons.
  [[nodiscard]] std::string path(const std::string& drm, Extent extent,
                                 std::vector<PlaneLayout> planes, UploadConfig output) const {
    FrameLayout layout = nominal_layout(*parse_drm_format(drm), extent);
    layout.memory_planes = std::move(planes);
    if (output.format == nullptr) output.format = &layout.format();
    Refusals refusals;
    const auto best = best_path(plan_upload(caps, layout, true, output), refusals);
    return best ? text("{}{}", name_of(best->route),
                       best->planes == Planes::Combined ? " combined" : "")
                : best.failure().reason;
  }

  [[nodiscard]] bool offers(const std::string& drm, Extent extent, Copy allow = Copy::Cpu) const {
    const CapsPtr wanted(gst_caps_from_string(
        text("video/x-raw(memory:DMABuf),format=DMA_DRM,drm-format=(string){},width={},height={}",
             drm, extent.width, extent.height)
            .c_str()));
    const CapsPtr ours = CapsMap::for_upload(caps, {.allow = allow})
                             .to_memory_caps(CapsPtr(gst_caps_new_any()).get());
    return gst_caps_can_intersect(ours.get(), wanted.get()) == TRUE;
  }

  Capabilities caps;
};

TEST_F(Gpu, MetadataPlanesArePassedOnAndCounted) {
  list(VK_FORMAT_B8G8R8A8_UNORM, kIntelCcsWithClearColour, 3, {Use::Show, Use::Sample});
  const std::string drm = "XR24:0x0100000000000008";
  EXPECT_EQ(path(drm, {1920, 1080}, {{0, 0, 7680}, {0, 8355840, 960}, {0, 8388608, 64}}, {}),
            "direct");
  EXPECT_THAT(path(drm, {1920, 1080}, {{0, 0, 7680}}, {}),
              HasSubstr("the modifier has 3 memory planes, but the frame gives 1"));
}

TEST_F(Gpu, LinearNv12IsNoImageInCapsIfTheDriverCountsOnePlane) {
  list(VK_FORMAT_G8_B8R8_2PLANE_420_UNORM, kLinear, 1, {Use::Show, Use::Sample});
  const UploadConfig combined{.takes_combined = true};
  EXPECT_EQ(path("NV12", {64, 64}, {{0, 0, 64}, {0, 4096, 64}}, combined), "buffer");
  EXPECT_EQ(path("NV12", {64, 64}, {}, combined), "buffer");
}

TEST_F(Gpu, AModifierIsNotNegotiatedPastItsLimit) {
  list(VK_FORMAT_B8G8R8A8_UNORM, 0x0200000000401b03, 1, {Use::Show, Use::Sample}, {2560, 2560});
  EXPECT_TRUE(offers("XR24:0x0200000000401b03", {2560, 1440}));
  EXPECT_FALSE(offers("XR24:0x0200000000401b03", {3840, 2124}));
  EXPECT_TRUE(offers("XR24", {3840, 2124}));
}

TEST_F(Gpu, LinearThatCannotBeSampledIsCopied) {
  list(VK_FORMAT_B8G8R8A8_UNORM, kLinear, 1, {Use::CopyFrom});
  EXPECT_EQ(path("XR24", {64, 64}, {{0, 0, 256}}, {}), "buffer");
  EXPECT_FALSE(offers("XR24", {64, 64}, Copy::None));
  caps.why_no_buffers = "no buffers";
  EXPECT_EQ(path("XR24", {64, 64}, {{0, 0, 256}}, {}), "image");
}

TEST_F(Gpu, AModifierListedOnlyForNv12IsImportedWhole) {
  list(VK_FORMAT_G8_B8R8_2PLANE_420_UNORM, kUbwc, 2, {Use::Show, Use::CopyFrom});
  const std::string drm = "NV12:0x0500000000000001";
  EXPECT_EQ(path(drm, {64, 64}, {{0, 0, 128}, {0, 8192, 128}}, {.takes_combined = true}),
            "direct combined");
  EXPECT_EQ(path(drm, {64, 64}, {{0, 0, 128}, {0, 8192, 128}}, {}), "image combined");
  EXPECT_THAT(path(drm, {64, 64}, {{0, 0, 128}, {0, 8192, 128}}, {.allow = Copy::None}),
              HasSubstr("one image per plane"));
}

TEST_F(Gpu, PlanesInTwoDmabufsNeedADisjointImage) {
  ModifierSupport& support = list(VK_FORMAT_G8_B8R8_2PLANE_420_UNORM, kLinear, 2, {Use::Show});
  const UploadConfig combined{.takes_separate = false, .takes_combined = true, .allow = Copy::None};
  EXPECT_THAT(path("NV12", {64, 64}, {{0, 0, 64}, {1, 0, 64}}, combined),
              HasSubstr("one image of several dmabufs"));
  support.disjoint = support.joint;
  EXPECT_EQ(path("NV12", {64, 64}, {{0, 0, 64}, {1, 0, 64}}, combined), "direct combined");
}

TEST_F(Gpu, ACompressedFrameIsNeverViewedAsAnotherFormat) {
  list(VK_FORMAT_R8G8B8A8_UNORM, kUbwc, 1, {Use::Show, Use::Sample});
  list(VK_FORMAT_R8G8_UNORM, kUbwc, 1, {Use::Show, Use::Sample});
  EXPECT_TRUE(offers("AB24:0x0500000000000001", {64, 64}));
  EXPECT_FALSE(offers("RA24:0x0500000000000001", {64, 64}));
  EXPECT_FALSE(offers("YUYV:0x0500000000000001", {64, 64}));
}

TEST_F(Gpu, TheDriverUntilesWhatItKnows) {
  const UploadConfig rgba{find_format("RGBA")};
  EXPECT_EQ(path("XR24:0x0100000000000002", {64, 64}, {{0, 0, 256}}, rgba), "buffer");
  list(VK_FORMAT_B8G8R8A8_UNORM, 0x0100000000000002, 1, {Use::Sample});
  EXPECT_EQ(path("XR24:0x0100000000000002", {64, 64}, {{0, 0, 256}}, rgba), "image");
}

TEST_F(Gpu, TurnipGetsNoOffsetThatItWouldRoundDown) {
  caps.quirks = quirks_for(VK_DRIVER_ID_MESA_TURNIP, VK_MAKE_API_VERSION(0, 26, 1, 0));
  list(VK_FORMAT_B8G8R8A8_UNORM, kLinear, 1, {Use::Show, Use::Sample});
  EXPECT_EQ(path("XR24", {64, 64}, {{0, 64, 256}}, {}), "direct");
  EXPECT_EQ(path("XR24", {64, 64}, {{0, 40, 256}}, {}), "buffer");
}

TEST_F(Gpu, OldNvkGetsNoTiledPitchThatWouldAbortIt) {
  caps.quirks = quirks_for(static_cast<VkDriverId>(24), VK_MAKE_API_VERSION(0, 25, 0, 7));
  list(VK_FORMAT_B8G8R8A8_UNORM, 0x0300000000606014, 1, {Use::Show, Use::Sample});
  const std::string drm = "XR24:0x0300000000606014";
  EXPECT_EQ(path(drm, {100, 64}, {{0, 0, 448}}, {}), "direct");
  EXPECT_THAT(path(drm, {100, 64}, {{0, 0, 512}}, {}), HasSubstr("the driver takes only 448"));
}

TEST_F(Gpu, APlaneThatNoShaderCanAddressIsRefused) {
  caps.max_buffer_range = 1 << 27;
  EXPECT_THAT(path("XR24", {8192, 8192}, {{0, 0, 32768}}, {}),
              HasSubstr("a shader can address 134217728"));
}

TEST(Fences, SufficeOnlyWhereTheConsumerIsKnownToHonourThem) {
  using enum FenceReader;
  struct Case {
    VkDriverId driver;
    FenceReader reader;
    bool in_ours;
    bool in_consumers;
  };
  const auto unheard_of = static_cast<VkDriverId>(1000);
  for (const auto& [driver, reader, in_ours, in_consumers] :
       std::vector<Case>{{VK_DRIVER_ID_INTEL_OPEN_SOURCE_MESA, Driver, true, true},
                         {VK_DRIVER_ID_MESA_RADV, Driver, false, true},
                         {VK_DRIVER_ID_MESA_RADV, Display, true, true},
                         {VK_DRIVER_ID_AMD_OPEN_SOURCE, Driver, false, false},
                         {VK_DRIVER_ID_NVIDIA_PROPRIETARY, Driver, false, false},
                         {VK_DRIVER_ID_NVIDIA_PROPRIETARY, Display, false, false},
                         {unheard_of, Driver, false, false},
                         {unheard_of, Itself, true, true}}) {
    const Quirks quirks = quirks_for(driver, VK_MAKE_API_VERSION(0, 26, 1, 0));
    EXPECT_EQ(fence_suffices(quirks, reader, Allocator::Us), in_ours) << driver;
    EXPECT_EQ(fence_suffices(quirks, reader, Allocator::Consumer), in_consumers) << driver;
  }
}

TEST_F(Gpu, TilesAreCroppedInPlaceOnlyAtTheFarEdgesAndIfTheHeightDoesNotMoveThem) {
  struct Case {
    uint64_t modifier;
    Rect visible;
    bool direct;
  };
  for (const auto& [modifier, visible, direct] :
       std::vector<Case>{{I915_FORMAT_MOD_X_TILED, {0, 0, {1920, 1080}}, true},
                         {I915_FORMAT_MOD_Y_TILED, {0, 0, {1916, 1080}}, true},
                         {I915_FORMAT_MOD_4_TILED, {0, 0, {1920, 1080}}, true},
                         {I915_FORMAT_MOD_4_TILED, {0, 8, {1920, 1080}}, false},
                         {I915_FORMAT_MOD_4_TILED, {4, 0, {1916, 1088}}, false},
                         {DRM_FORMAT_MOD_BROADCOM_UIF, {0, 0, {1920, 1080}}, false}}) {
    list(VK_FORMAT_R8_UNORM, modifier, 1, {Use::Show, Use::Sample});
    list(VK_FORMAT_R8G8_UNORM, modifier, 1, {Use::Show, Use::Sample});
    const FrameLayout frame{
        {find_format("NV12"), modifier}, {1920, 1088}, visible, {{0, 0, 2048}, {0, 2228224, 2048}}};
    Refusals refusals;
    const auto best = best_path(plan_upload(caps, frame, true, {&frame.format()}), refusals);
    ASSERT_TRUE(best);
    EXPECT_EQ(best->route, direct ? Route::Direct : Route::Image) << frame.describe();
    // A frame that passes through is described by the imported layout too.
    const FrameLayout imported = imported_layout(frame, *best);
    EXPECT_EQ(imported.memory_planes, frame.memory_planes);
    EXPECT_EQ(imported.coded, direct ? visible.extent : frame.coded);
  }
}

TEST_F(Gpu, YTiledRgbIsNotBelievedOnAnIntelGpuWithoutYTiles) {
  EXPECT_TRUE(offers("AR24:0x0100000000000002", {64, 64}));
  caps.quirks = quirks_for(VK_DRIVER_ID_INTEL_OPEN_SOURCE_MESA, VK_MAKE_API_VERSION(0, 26, 1, 0));
  EXPECT_FALSE(offers("AR24:0x0100000000000002", {64, 64}));
  EXPECT_THAT(path("AR24:0x0100000000000002", {64, 64}, {{0, 0, 256}}, {}),
              HasSubstr("lists no Y tiles"));
  EXPECT_TRUE(offers("NV12:0x0100000000000002", {64, 64}));
  list(VK_FORMAT_B8G8R8A8_UNORM, I915_FORMAT_MOD_Y_TILED, 1, {Use::Sample});
  EXPECT_TRUE(offers("RA24:0x0100000000000002", {64, 64}));
}

TEST_F(Gpu, NoFrameIsExportedWithFewerPlanesThanItsFourccHas) {
  const DrmFormat tiled{find_format("NV12"), I915_FORMAT_MOD_4_TILED};
  ModifierSupport& support =
      list(VK_FORMAT_G8_B8R8_2PLANE_420_UNORM, tiled.modifier, 2, {Use::Render});
  EXPECT_EQ(export_use(caps, tiled, {64, 64}), Use::Render);
  support.memory_planes = 1;
  EXPECT_EQ(export_use(caps, tiled, {64, 64}), std::nullopt);
}

TEST_F(Gpu, LinearPlanesAreImportedWhateverTheDriverCounts) {
  list(VK_FORMAT_G8_B8R8_2PLANE_420_UNORM, kLinear, 1, {Use::Show});
  list(VK_FORMAT_R8_UNORM, kLinear, 1, {Use::Show});
  list(VK_FORMAT_R8G8_UNORM, kLinear, 1, {Use::Show});
  EXPECT_EQ(path("NV12", {64, 64}, {{0, 0, 64}, {0, 4096, 64}}, {}), "direct");
}

TEST(DeviceChoice, PrefersARealGpuThatCanImport) {
  const std::vector<std::string> all(wanted_extensions().begin(), wanted_extensions().end());
  const auto device = [](const char* name, VkPhysicalDeviceType type,
                         std::vector<std::string> extensions) {
    return DeviceIdentity{.name = name,
                          .api_version = VK_API_VERSION_1_3,
                          .type = type,
                          .extensions = std::move(extensions)};
  };
  std::vector devices{device("llvmpipe", VK_PHYSICAL_DEVICE_TYPE_CPU, all),
                      device("Old Radeon", VK_PHYSICAL_DEVICE_TYPE_DISCRETE_GPU, {}),
                      device("Intel Xe", VK_PHYSICAL_DEVICE_TYPE_INTEGRATED_GPU, all)};
  devices[1].drm_nodes = {0x103};  // /dev/null
  EXPECT_EQ(*choose_device(devices, ""), 2);
  EXPECT_EQ(*choose_device(devices, "0"), 0);
  EXPECT_EQ(*choose_device(devices, "radeon"), 1);
  EXPECT_EQ(*choose_device(devices, "/dev/null"), 1);
  EXPECT_FALSE(choose_device(devices, "3"));
  EXPECT_FALSE(choose_device({}, ""));
  devices[2].type = VK_PHYSICAL_DEVICE_TYPE_OTHER;
  EXPECT_EQ(*choose_device(devices, ""), 2);

  devices.push_back(devices[2]);
  devices[3].queues = 0x40;  // Video encode.
  EXPECT_EQ(*choose_device(devices, ""), 3);
  devices.pop_back();

  devices[2].presents = false;
  EXPECT_EQ(*choose_device(devices, ""), 0);
  EXPECT_EQ(choose_device(devices, "xe").failure().reason,
            "Intel Xe cannot present to this display");
  EXPECT_THAT(software_warning(devices, 0, {}), testing::HasSubstr("Intel Xe cannot present"));
}

TEST(DeviceChoice, OfALaptopIsTheDisplaysGpuUnlessTheUserChooses) {
  const auto gpu = [](VkPhysicalDeviceType type, std::vector<uint64_t> nodes) {
    return DeviceIdentity{.api_version = VK_API_VERSION_1_3,
                          .type = type,
                          .drm_nodes = std::move(nodes),
                          .extensions = {wanted_extensions().begin(), wanted_extensions().end()}};
  };
  std::vector devices{gpu(VK_PHYSICAL_DEVICE_TYPE_DISCRETE_GPU, {1, 129}),
                      gpu(VK_PHYSICAL_DEVICE_TYPE_INTEGRATED_GPU, {2, 128})};
  const auto chosen = [&](uint64_t node, bool user_has_chosen) {
    prefer_for_display(devices, node, user_has_chosen);
    return *choose_device(devices, "");
  };
  EXPECT_EQ(chosen(128, false), 1);
  EXPECT_EQ(chosen(2, false), 1);
  EXPECT_EQ(chosen(0, false), 0);
  EXPECT_EQ(chosen(128, true), 0);
  std::swap(devices[0], devices[1]);
  EXPECT_EQ(chosen(129, true), 0);
  devices[0].presents = false;
  EXPECT_EQ(chosen(128, false), 1);
}

TEST(DeviceChoice, ASoftwareRendererComesWithEachGpuThatWasPassedOver) {
  const std::vector<std::string> all(wanted_extensions().begin(), wanted_extensions().end());
  const DeviceIdentity software{.name = "llvmpipe",
                                .api_version = VK_API_VERSION_1_3,
                                .type = VK_PHYSICAL_DEVICE_TYPE_CPU,
                                .extensions = all};
  const auto gpu = [](uint32_t version, std::vector<std::string> extensions) {
    return DeviceIdentity{.name = "Mali",
                          .api_version = version,
                          .type = VK_PHYSICAL_DEVICE_TYPE_INTEGRATED_GPU,
                          .drm_nodes = {128},
                          .extensions = std::move(extensions)};
  };
  const RenderNode node{"/dev/dri/renderD128", "panthor", 128};
  struct Case {
    std::vector<DeviceIdentity> devices;
    RenderNode node;
    const char* ending;
  };
  for (const auto& [devices, present, ending] : std::vector<Case>{
           {{software, gpu(VK_API_VERSION_1_1, all)}, node, "Mali has Vulkan 1.1, but 1.2[^;]*"},
           {{software, gpu(VK_API_VERSION_1_3, {})}, node, "Mali cannot import[^;]*dma_buf[^;]*"},
           {{software, gpu(VK_API_VERSION_1_3, all)}, node, "Mali would serve[^;]*"},
           {{software}, node, "/dev/dri/renderD128 .panthor. has no Vulkan driver[^;]*"},
           {{software}, {node.path, "i915", 128, false}, ".* may not be opened by this user"}}) {
    EXPECT_THAT(software_warning(devices, 0, {&present, 1}),
                testing::MatchesRegex(text(".* in software, by llvmpipe[^:]*: {}", ending)));
  }
  EXPECT_EQ(software_warning({&software, 1}, 0, {}), "");
  EXPECT_EQ(software_warning(std::array{software, gpu(VK_API_VERSION_1_3, all)}, 1, {}), "");
}

TEST(DeviceChoice, RenderNodesAreThoseWithHardwareBehindThem) {
  namespace fs = std::filesystem;
  const fs::path root = StringPtr(g_dir_make_tmp(nullptr, nullptr)).get();
  fs::create_directory(root / "dev");
  for (const auto& [name, driver] :
       {std::pair("card0", "v3d"), std::pair("renderD128", "v3d"), std::pair("renderD129", ""),
        std::pair("renderD130", "faux_driver")}) {
    fs::create_symlink("/dev/null", root / "dev" / name);
    fs::create_directories(root / "sys" / name / "device");
    if (*driver != '\0')
      fs::create_symlink(fs::path("../drivers") / driver, root / "sys" / name / "device/driver");
  }
  EXPECT_THAT(list_render_nodes(root / "dev", root / "sys"),
              testing::ElementsAre(
                  testing::FieldsAre((root / "dev/renderD128").string(), "v3d", 0x103, true)));
  fs::remove_all(root);
  EXPECT_THAT(list_render_nodes(root / "dev", root / "sys"), testing::IsEmpty());
}

}  // namespace
}  // namespace vkdmabuf
