// Checks that bad input gives an error that names the cause, and never a crash or a wrong picture.
#include <fcntl.h>
#include <gst/allocators/gstdmabuf.h>

#include <random>

#include "pipeline.hpp"

namespace test {
namespace {

std::string error_for(BufferPtr buffer, const std::string& caps) {
  Pipeline pipeline(upload());
  EXPECT_FALSE(pipeline.process(std::move(buffer), caps));
  return pipeline.error();
}

BufferPtr with_meta(size_t size, int width, int height, const std::vector<Placement>& planes) {
  BufferPtr buffer = buffer_of({Dmabuf(size).memory()});
  add_meta(buffer, width, height, planes);
  return buffer;
}

const std::string kHdCaps = dmabufs("NV12") + ",width=1920,height=1080,framerate=30/1";

TEST(BadLayout, NamesThePlaneAndTheNumbers) {
  EXPECT_EQ(error_for(with_meta(3112960, 1920, 1080, {{0, 1920}, {2088960, 1920}}), kHdCaps),
            "Cannot import NV12 1920x1080 (LINEAR): plane 1 ends at byte 3125760, but its dmabuf "
            "has 3112960.");
  EXPECT_EQ(layer::calls()["vkCreateImage"] + layer::calls()["vkCreateBuffer"], 0);
}

TEST(BadLayout, OfEveryKindIsRefused) {
  const auto error = [](int width, const std::vector<Placement>& planes) {
    return error_for(with_meta(4 << 20, width, 1080, planes), kHdCaps);
  };
  EXPECT_THAT(error(1920, {{0, -1920}, {2073600, 1920}}), HasSubstr("plane 0 has pitch -1920"));
  EXPECT_THAT(error(1920, {{0, 1920}, {2073600, 0}}), HasSubstr("plane 1 has pitch 0"));
  EXPECT_THAT(error(1920, {{0, 1919}, {2073600, 1920}}), HasSubstr("needs at least 1920"));
  EXPECT_THAT(error(1920, {{0, INT32_MAX}, {2073600, 1920}}), HasSubstr("plane 0 ends at byte"));
  EXPECT_THAT(error(1920, {{0, 1920}, {SIZE_MAX - 100, 1920}}),
              HasSubstr("plane 1 starts at byte"));
  EXPECT_THAT(error(1920, {{0, 1920}}), HasSubstr("has 1 planes, but the format has 2"));
  EXPECT_THAT(error(1920, {{0, 1920}, {2073600, 1920}, {0, 64}}), HasSubstr("has 3 planes"));
  EXPECT_THAT(error(1280, {{0, 1920}, {2073600, 1920}}), HasSubstr("the frame has 1280x1080"));
  EXPECT_THAT(error_for(buffer_of({}), kHdCaps), HasSubstr("no memory"));
  EXPECT_THAT(error_for(BufferPtr(gst_buffer_new_allocate(nullptr, 100, nullptr)), kHdCaps),
              HasSubstr("its memory has 100"));
  BufferPtr cropped = with_meta(4 << 20, 1920, 1080, {{0, 1920}, {2073600, 1920}});
  add_crop(cropped, {-1, 0, 1920, 1080});
  EXPECT_THAT(error_for(std::move(cropped), kHdCaps), HasSubstr("at 4294967295,0"));
}

TEST(BadFd, IsRefused) {
  const ObjectPtr<GstAllocator> allocator(gst_dmabuf_allocator_new());
  EXPECT_THAT(error_for(buffer_of({gst_dmabuf_allocator_alloc_with_flags(
                            allocator.get(), 1000, 4 << 20, GST_FD_MEMORY_FLAG_DONT_CLOSE)}),
                        kHdCaps),
              HasSubstr("fd is not open"));
  for (const char* path : {"/dev/null", "/"}) {
    EXPECT_THAT(error_for(buffer_of({wrap_fd(open(path, O_RDONLY), 4 << 20)}), kHdCaps),
                HasSubstr("is no dmabuf"))
        << path;
  }
}

TEST(BadCaps, AreRefusedByName) {
  const auto error = [](const std::string& drm_format, int width = 64) {
    return error_for(
        buffer_of({Dmabuf(1 << 16).memory()}),
        dmabufs(drm_format) + ",height=16,framerate=30/1,width=" + std::to_string(width));
  };
  EXPECT_THAT(error("NV12:0x00ffffffffffffff"),
              AllOf(HasSubstr("0x00ffffffffffffff"), HasSubstr("DRM_FORMAT_MOD_INVALID")));
  EXPECT_THAT(error("ZZ99"), HasSubstr("unknown fourcc \"ZZ99\""));
  EXPECT_THAT(error("NV12:0x0100000000000002zz"), HasSubstr("malformed"));
  EXPECT_THAT(error("NV12:0x0f00000000000077"),
              AllOf(HasSubstr("0x0f00000000000077"), HasSubstr("only a driver can read")));
  EXPECT_THAT(error("NV12:0x0700000000000004"), HasSubstr("no video meta"));
  EXPECT_THAT(error("NV12", 16385), HasSubstr("16384x16384"));
}

TEST(BadImages, AreRefused) {
  Pipeline pipeline(kSource + "vkdmabufdownload" + kSink);
  EXPECT_FALSE(pipeline.process(in_system_memory(noise("AB24", 16, 16)),
                                images("RGBA") + ",width=16,height=16,framerate=30/1"));
  EXPECT_THAT(pipeline.error(), HasSubstr("memory 0 is no Vulkan image"));
}

// Each frame ends on or just before the last byte of its dmabuf, or a few bytes past it. On
// lavapipe, a read past the end would crash or give wrong pixels.
TEST(RandomLayouts, AreRightOrRefused) {
  std::mt19937 random(2026);
  const auto between = [&](int low, int high) {
    return std::uniform_int_distribution(low, high)(random);
  };
  const std::array formats{"NV12", "YU12", "YUYV", "P010", "BG24", "NV15", "XR24"};
  Pipeline pipeline(upload("", "RGBA"));
  std::array<int, 2> outcomes{};
  for (unsigned round = 0; round < 120; ++round) {
    const Frame frame =
        noise(formats[round % formats.size()], between(1, 40), between(1, 20), round);
    const int step = between(0, 1) == 0 ? 1 : 16;
    const int excess = between(0, 3) == 0 ? between(1, 8) : 0;
    const Dmabuf dmabuf(1 << 14);
    const auto size = static_cast<int>(dmabuf.bytes().size());
    std::vector<Placement> planes(frame.planes.size());
    int end = size;
    for (size_t i = planes.size(); i-- > 0;) {
      const Plane& plane = frame.planes[i];
      const int pitch = (plane.row_bytes + between(0, 9) + step - 1) / step * step;
      const int tight = end - ((plane.rows - 1) * pitch) - plane.row_bytes;
      end = excess > 0 ? tight : tight / step * step;
      dmabuf.write(plane, end, pitch);
      planes[i] = {static_cast<size_t>(end + excess), pitch};
    }
    BufferPtr buffer = buffer_of({dmabuf.memory()});
    add_meta(buffer, frame.width, frame.height, planes);
    // A running stream would only drop a bad frame, so the pipeline is restarted to get an error.
    if (excess != 0) pipeline.set_state(GST_STATE_READY);
    const SamplePtr sample = pipeline.process(std::move(buffer), frame.caps());
    ++outcomes[sample ? 0 : 1];
    if (excess == 0) {
      EXPECT_EQ(converted_difference(read_images(sample.get()), frame), "") << "round " << round;
    } else {
      EXPECT_THAT(pipeline.error(), HasSubstr("but its dmabuf has")) << "round " << round;
      pipeline.set_state(GST_STATE_READY);
    }
  }
  EXPECT_THAT(outcomes, testing::Each(testing::Gt(15)));
}

}  // namespace
}  // namespace test
