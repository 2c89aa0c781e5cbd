// Checks the pixels of every format and modifier, through every route that applies to it.
#include "pipeline.hpp"

namespace test {
namespace {

// The width and the height are odd. The frame spans more than one tile in each direction, except
// that X-tiled NV12 is only one tile wide.
constexpr int kWidth = 259;
constexpr int kHeight = 69;

const char* deep_enough_rgb(const Frame& frame) {
  return frame.picture().components[0].bits > 8 ? "RGB10A2_LE" : "RGBA";
}

class EveryFormat : public testing::TestWithParam<Kind> {};

TEST_P(EveryFormat, BecomesRgbByEveryRoute) {
  std::vector frames{noise(GetParam().drm, kWidth, kHeight)};
  // A size that divides into whole blocks of pixels is converted by another shader.
  if (frames[0].picture().sub_x == 2)
    frames.push_back(noise(GetParam().drm, kWidth + 1, kHeight + 1));
  // An RGB source must be converted too, so the test asks for another component order.
  std::string rgb = deep_enough_rgb(frames[0]);
  if (gst_video_format_to_string(GetParam().storage) == rgb)
    rgb = rgb == "RGBA" ? "BGRA" : "BGR10A2_LE";
  const auto check = [&](Pipeline& pipeline, const std::function<BufferPtr(const Frame&)>& place,
                         const char* route) {
    for (const Frame& frame : frames) {
      EXPECT_EQ(converted_difference(
                    read_images(pipeline.process(place(frame), frame.caps()).get()), frame),
                "")
          << route;
      EXPECT_ROUTE(pipeline, "up", route);
    }
  };
  layer::set_driver({.pitch_multiple = 1U << 20});
  Pipeline pipeline(upload("", rgb));
  check(pipeline, [](const Frame& frame) { return in_dmabuf(frame); }, "buffer");
  check(pipeline, in_system_memory, "cpu");

  const std::string& drm = GetParam().drm;
  if (drm.find(':') != std::string::npos || drm == "NV15" || drm == "NV20" || drm == "BG24" ||
      drm == "RG24" || GetParam().twist == Kind::kAlphaLow) {
    return;  // Vulkan has no format for these, or few drivers do.
  }
  layer::set_driver({.hides_dmabuf_buffers = true});
  Pipeline by_images(upload("", rgb));
  check(by_images, [](const Frame& frame) { return in_dmabuf(frame, 256); }, "image");
}

TEST_P(EveryFormat, LosesNothingWhenDownstreamTakesAnything) {
  const Frame frame = noise(GetParam().drm, kWidth + 1, kHeight);
  const Picture source = frame.picture();
  const bool ordinary =
      frame.kind.twist == Kind::kAsStored && !frame.kind.opaque &&
      frame.kind.drm.find(':') == std::string::npos && frame.kind.drm != "NV15" &&
      frame.kind.drm != "NV20" &&
      frame.planes[0].row_bytes != 3 * frame.width;  // Few drivers have 24-bit images.
  Pipeline pipeline(upload());
  for (const uint32_t pitch_multiple : {1U, 1U << 20}) {
    layer::set_driver({.pitch_multiple = pitch_multiple});
    const Frame got = read_images(pipeline.process(in_dmabuf(frame, 768), frame.caps()).get());
    if (ordinary && on_lavapipe()) {
      EXPECT_EQ(byte_difference(got, frame), "");
      EXPECT_EQ(pipeline.stat("route"), pitch_multiple == 1 ? "direct" : "buffer")
          << pipeline.stat("reason");
    }
    const Picture kept = got.picture();
    EXPECT_GE(kept.components[0].bits, source.components[0].bits);
    EXPECT_EQ(
        kept.components[0].bits == source.components[0].bits && kept.model == source.model &&
                frame.kind.twist != Kind::kHalfFloat
            ? difference(kept, convert(source, {}, kept, {}, {0, 0, frame.width, frame.height}),
                         1e-6)
            : converted_difference(got, frame),
        "");
  }
}

std::string name_of(const testing::TestParamInfo<Kind>& test) {
  std::string name = test.param.drm;
  std::ranges::replace_if(name, [](char letter) { return !g_ascii_isalnum(letter); }, '_');
  return name;
}

INSTANTIATE_TEST_SUITE_P(Table, EveryFormat, testing::ValuesIn(all_kinds()), name_of);

TEST(Formats, TiledFramesBecomePlainNv12OrP010) {
  for (const Kind& kind : all_kinds()) {
    if (!kind.drm.starts_with("NV12:") && !kind.drm.starts_with("NV15")) continue;
    const Frame frame = noise(kind.drm, 64, 32);
    Pipeline pipeline(upload());
    EXPECT_EQ(field_of(pipeline.process(in_dmabuf(frame), frame.caps()).get(), "format"),
              kind.drm.starts_with("NV12") ? "NV12" : "P010_10LE")
        << kind.drm;
  }
}

TEST(Formats, TiledFramesCanBecomeOneMultiPlanarImage) {
  const Frame frame = noise("NV12:0x0100000000000002", kWidth, kHeight);
  Pipeline pipeline(upload("planes=combined"));
  const SamplePtr sample = pipeline.process(in_dmabuf(frame), frame.caps());
  EXPECT_EQ(byte_difference(read_images(sample.get()), frame), "");
  EXPECT_EQ(gst_buffer_n_memory(gst_sample_get_buffer(sample.get())), 1);
}

TEST(Formats, Sand128InTwoDmabufsHasPitchesBelowTheWidth) {
  const Frame frame = noise("NV12:0x0700000000000004", 1920, 1080);
  const std::vector<Plane> planes = frame.tiled();
  const Dmabuf luma(planes[0].bytes.size());
  const Dmabuf chroma(planes[1].bytes.size());
  luma.write(planes[0], 0);
  chroma.write(planes[1], 0);
  BufferPtr buffer = buffer_of({luma.memory(), chroma.memory()});
  add_meta(buffer, 1920, 1080, {{0, 1080}, {luma.bytes().size(), 540}});
  Pipeline pipeline(upload("allow-copy=gpu"));
  EXPECT_EQ(
      byte_difference(read_images(pipeline.process(std::move(buffer), frame.caps()).get()), frame),
      "");
}

TEST(Formats, XIsNotAlpha) {
  for (const auto& [drm, alpha] : {std::pair("XR24", 0xff), std::pair("AR24", 0x00)}) {
    Frame frame = blank(kind_named(drm), 1, 1);
    frame.planes[0].bytes = {0x20, 0x40, 0x80, 0x00};
    Pipeline pipeline(upload("", "RGBA"));
    const Frame got = read_images(pipeline.process(in_dmabuf(frame), frame.caps()).get());
    ASSERT_FALSE(got.planes.empty());
    EXPECT_THAT(got.planes[0].bytes, testing::ElementsAre(0x80, 0x40, 0x20, alpha)) << drm;
  }
}

TEST(Formats, TheOutputThatLosesLeastIsChosen) {
  struct Case {
    const char *source, *offered, *chosen;
  };
  for (const auto& [source, offered, chosen] :
       std::vector<Case>{{"P010", "{RGBA,NV12,RGBA64_LE,BGR10A2_LE}", "BGR10A2_LE"},
                         {"P012", "{RGBA,RGB10A2_LE,RGBA64_LE}", "RGBA64_LE"},
                         {"NV12", "{RGBA64_LE,RGB10A2_LE,BGRA}", "BGRA"},
                         {"NV12", "{RGBA,NV12}", "NV12"},
                         {"NV21", "{RGBA,NV12}", "NV12"},
                         {"UYVY", "{NV12,RGBA}", "RGBA"},
                         {"AR24", "{BGRx,RGBA}", "RGBA"}}) {
    const Frame frame = noise(source, 64, 32);
    Pipeline pipeline(upload("", offered));
    const SamplePtr sample = pipeline.process(in_dmabuf(frame), frame.caps());
    EXPECT_EQ(field_of(sample.get(), "format"), chosen) << source;
    EXPECT_EQ(converted_difference(read_images(sample.get()), frame), "") << source;
  }
}

/// Returns the GStreamer formats that have no DRM fourcc.
std::vector<std::string> formats_without_fourcc() {
  std::vector<std::string> names;
  guint count = 0;
  const GstVideoFormat* all = gst_video_formats_raw(&count);
  for (const GstVideoFormat format : std::span(all, count)) {
    const std::string name = gst_video_format_to_string(format);
    // Only the CPU can unpack these formats, and every_format.cpp covers them.
    if (name == "IYU1" || name == "RGB8P" || name.ends_with("8L128")) continue;
    if (kind_named(name).drm.empty()) names.push_back(name);
  }
  return names;
}

class SystemFormat : public testing::TestWithParam<std::string> {};

TEST_P(SystemFormat, IsConverted) {
  // The first size divides into whole blocks of pixels, which another shader converts.
  for (const auto& [width, height] : {std::pair(60, 10), std::pair(53, 7)}) {
    const Frame frame = noise(GetParam(), width, height);
    Pipeline pipeline(upload("", height % 2 == 0 ? "BGRA" : ""));
    const Frame got =
        read_images(pipeline.process(in_system_memory(frame), frame.plain_caps()).get());
    EXPECT_EQ(converted_difference(got, frame), "") << width;
    EXPECT_THAT(pipeline.warnings(), testing::IsEmpty());
    if (height % 2 == 0) continue;
    EXPECT_GE(got.picture().components[0].bits, frame.picture().components[0].bits);
    EXPECT_GE(got.picture().components[3].bits, frame.picture().components[3].bits);
  }
}

INSTANTIATE_TEST_SUITE_P(Table, SystemFormat, testing::ValuesIn(formats_without_fourcc()),
                         [](const auto& test) { return test.param; });

TEST(Formats, ADmabufWithAnAlphaPlaneIsReadByTheGpuUnlessItHasFourPlanes) {
  for (const auto& [format, route] : {std::pair("AV12", "buffer"), std::pair("A420", "cpu")}) {
    const Frame frame = noise(format, 64, 16);
    Pipeline pipeline(upload());
    const SamplePtr sample = pipeline.process(in_dmabuf(frame), frame.plain_caps());
    EXPECT_EQ(converted_difference(read_images(sample.get()), frame), "") << format;
    EXPECT_ROUTE(pipeline, "up", route);
  }
}

/// Returns the GStreamer formats that vkdmabufdownload writes with a shader. every_format.cpp
/// covers those that the CPU packs.
std::vector<std::string> written_formats() {
  std::vector<std::string> names = formats_without_fourcc();
  for (const Kind& kind : all_kinds()) {
    if (kind.twist == Kind::kAsStored && !kind.opaque && kind.drm.find(':') == std::string::npos)
      names.emplace_back(gst_video_format_to_string(kind.storage));
  }
  std::erase_if(names, [](const std::string& name) {
    const GstVideoFormatInfo* info =
        gst_video_format_get_info(gst_video_format_from_string(name.c_str()));
    return (name.ends_with("BE") && info->depth[0] != 16) || name == "r210" ||
           (info->pixel_stride[0] == 0 && info->depth[0] == 10);
  });
  return names;
}

/// Returns the OR of the unused high bits of all samples, for planar formats of more than 8 bits.
/// They need their own check, because GStreamer's unpackers drop those bits and encoders do not.
unsigned spare_high_bits(const Frame& frame) {
  if (frame.planes.size() < 3) return 0;
  const guint depth = gst_video_format_get_info(frame.kind.storage)->depth[0];
  unsigned bits = 0;
  for (const Plane& plane : frame.planes) {
    for (size_t i = 1; depth > 8 && i < plane.bytes.size(); i += 2)
      bits |= plane.bytes[i] >> (depth - 8);
  }
  return bits;
}

class WrittenFormat : public testing::TestWithParam<std::string> {};

TEST_P(WrittenFormat, IsMadeForAConsumerThatTakesNothingElse) {
  Pipeline pipeline(kSource + "vkdmabufupload ! vkdmabufdownload name=down ! video/x-raw,format=" +
                    GetParam() + kSink);
  // The driver can render to the default layout at the first size, but not at the second.
  for (const Frame& frame : {noise("AR24", 256, 8), noise("NV12", 38, 10)}) {
    const Frame got = read_mapped(pipeline.process(in_dmabuf(frame, 256), frame.caps()).get());
    EXPECT_EQ(converted_difference(got, frame), "") << frame.kind.drm;
    EXPECT_EQ(spare_high_bits(got), 0);
  }
}

INSTANTIATE_TEST_SUITE_P(Table, WrittenFormat, testing::ValuesIn(written_formats()),
                         [](const auto& test) { return test.param; });

TEST(Formats, AnUnusualOneIsMadeOnlyIfNoUsualOneIsTaken) {
  const Frame frame = noise("AR24", 64, 16);
  for (const auto& [offered, chosen] :
       {std::pair("{Y444,RGB,I420}", "I420"), std::pair("{GRAY16_LE,Y42B,RGB}", "RGB")}) {
    Pipeline pipeline(kSource +
                      "vkdmabufupload ! vkdmabufdownload ! video/x-raw,format=" + offered + kSink);
    EXPECT_EQ(field_of(pipeline.process(in_dmabuf(frame), frame.caps()).get(), "format"), chosen);
  }
}

}  // namespace
}  // namespace test
