// Uploads frames in layouts that real producers send. Each of them has broken some importer.
#include <fcntl.h>
#include <unistd.h>

#include "pipeline.hpp"

namespace test {
namespace {

struct Layout {
  const char* name;
  Frame frame;
  std::function<BufferPtr(const Frame&)> make;
  layer::Driver driver{};
  /// The route expected on lavapipe. It is set only if the route is the same for every output
  /// format.
  const char* route = nullptr;
};

BufferPtr one_dmabuf(const Frame& frame, size_t size, const std::vector<Placement>& planes,
                     int meta_width = 0) {
  const Dmabuf dmabuf(size);
  for (size_t i = 0; i < planes.size(); ++i)
    dmabuf.write(frame.planes[i], planes[i].offset, planes[i].stride);
  BufferPtr buffer = buffer_of({dmabuf.memory()});
  add_meta(buffer, meta_width != 0 ? meta_width : frame.width, frame.height, planes);
  return buffer;
}

BufferPtr three_memories_on_one_fd(const Frame& frame) {
  const std::array<size_t, 3> sizes{1536UL * 1088, 768UL * 544, 768UL * 544};
  const std::array<size_t, 3> starts{4096, 4096 + sizes[0] + 8192,
                                     4096 + sizes[0] + 8192 + sizes[1]};
  const Dmabuf dmabuf(starts[2] + sizes[2]);
  BufferPtr buffer = buffer_of({});
  for (size_t i = 0; i < 3; ++i) {
    dmabuf.write(frame.planes[i], starts[i], i == 0 ? 1536 : 768);
    gst_buffer_append_memory(buffer.get(), dmabuf.memory(starts[i], static_cast<gssize>(sizes[i])));
  }
  add_meta(buffer, 1456, 1088, {{0, 1536}, {sizes[0], 768}, {sizes[0] + sizes[1], 768}});
  return buffer;
}

BufferPtr two_dmabufs(const Frame& frame, size_t chroma_offset) {
  const Dmabuf luma(921600);
  const Dmabuf chroma(460800);
  luma.write(frame.planes[0], 0);
  chroma.write(frame.planes[1], 0);
  BufferPtr buffer = buffer_of({luma.memory(0, 921600), chroma.memory(0, 460800)});
  add_meta(buffer, 1280, 720, {{0, 1280}, {chroma_offset, 1280}});
  return buffer;
}

BufferPtr two_dups(const Frame& frame) {
  const Slot slot(frame);
  const auto luma = static_cast<gssize>(frame.planes[0].bytes.size());
  BufferPtr buffer = buffer_of({slot.dmabuf().memory(0, luma), slot.dmabuf().memory(luma)});
  add_meta(buffer, frame.width, frame.height,
           {{0, frame.width}, {static_cast<size_t>(luma), frame.width}});
  return buffer;
}

BufferPtr placeholder_size(const Frame& frame, gssize size) {
  BufferPtr buffer = buffer_of({Slot(frame).dmabuf().memory(0, size)});
  add_meta(buffer, frame.width, frame.height, {{0, frame.width * 4}});
  return buffer;
}

BufferPtr read_only(const Frame& frame) {
  const Slot slot(frame);
  // Only a memfd that stands in for a dmabuf can be reopened read-only, so a real dmabuf is just
  // duplicated. tests/kernel/fences.cpp tests a real read-only dmabuf from the system heap.
  const int fd = open(("/proc/self/fd/" + std::to_string(slot.dmabuf().fd())).c_str(), O_RDONLY);
  return buffer_of({wrap_fd(fd >= 0 ? fd : dup(slot.dmabuf().fd()), slot.dmabuf().bytes().size())});
}

std::vector<Layout> layouts() {
  const auto sized = [](const char* name, int width, int height) {
    return Frame{kind_named(name), width, height};
  };
  return {
      {"ChromaAfterCodedRows", sized("NV12", 1920, 1080),
       [](const Frame& f) { return one_dmabuf(f, 3133440, {{0, 1920}, {2088960, 1920}}); }},
      {"MetaWiderThanCaps", sized("NV12", 1080, 1920),
       [](const Frame& f) { return one_dmabuf(f, 3133440, {{0, 1088}, {2088960, 1088}}, 1088); }},
      {"ThreeMemoriesOnOneFd", sized("YU12", 1456, 1088), three_memories_on_one_fd},
      {"TwoDmabufs", sized("NV12", 1280, 720),
       [](const Frame& f) { return two_dmabufs(f, 921600); }},
      {"TwoDmabufsBothAtOffsetZero", sized("NV12", 1280, 720),
       [](const Frame& f) { return two_dmabufs(f, 0); }},
      {"OddSize", sized("NV12", 321, 241),
       [](const Frame& f) { return one_dmabuf(f, 117612, {{0, 324}, {78408, 324}}); }},
      {"OddPitchAndOffset",
       sized("P010", 33, 17),
       [](const Frame& f) { return one_dmabuf(f, 4096, {{3, 71}, {1501, 69}}); },
       {},
       "buffer"},
      {"TwoDupsOfOneDmabuf", sized("NV12", 320, 240), two_dups},
      {"NoVideoMeta", sized("NV12", 322, 242),
       [](const Frame& f) { return buffer_of({Slot(f).dmabuf().memory()}); }},
      {"DriverWantsMoreBytes",
       sized("XR24", 1280, 1440),
       [](const Frame& f) { return one_dmabuf(f, 7372800, {{0, 5120}}); },
       {.extra_image_bytes = 4096},
       "buffer"},
      {"DriverWantsWiderPitch",
       sized("XR24", 376, 464),
       [](const Frame& f) { return one_dmabuf(f, 1504UL * 464, {{0, 1504}}); },
       {.pitch_multiple = 256},
       "buffer"},
      {"PlaceholderSize0", sized("XR24", 1920, 1080),
       [](const Frame& f) { return placeholder_size(f, 0); }},
      {"PlaceholderSize1", sized("XR24", 192, 108),
       [](const Frame& f) { return placeholder_size(f, 1); }},
      {"PlaceholderSize9", sized("XR24", 192, 108),
       [](const Frame& f) { return placeholder_size(f, 9); }},
      {"ReadOnlyFd", sized("NV12", 320, 240), read_only},
      {"CopiedButNotSampled",
       sized("XR24", 64, 48),
       [](const Frame& f) { return in_dmabuf(f); },
       {.hidden_features = VK_FORMAT_FEATURE_SAMPLED_IMAGE_BIT},
       "buffer"},
      {"CopiedButNotSampledAndNoBuffers",
       sized("NV12", 64, 48),
       [](const Frame& f) { return in_dmabuf(f); },
       {.hidden_features = VK_FORMAT_FEATURE_SAMPLED_IMAGE_BIT, .hides_dmabuf_buffers = true},
       "image"},
  };
}

class UploadLayout : public testing::TestWithParam<Layout> {
 protected:
  void SetUp() override {
    const Frame& like = GetParam().frame;
    frame = noise(like.kind.drm, like.width, like.height);
    layer::set_driver(GetParam().driver);
  }
  Frame send(const std::string& description) {
    Pipeline pipeline(description);
    const SamplePtr sample = pipeline.process(GetParam().make(frame), frame.caps());
    if (GetParam().route != nullptr) {
      EXPECT_ROUTE(pipeline, "up", GetParam().route);
    }
    return read_images(sample.get());
  }
  Frame frame;
};

TEST_P(UploadLayout, IsExactWithOneImagePerPlane) {
  EXPECT_EQ(byte_difference(send(upload("planes=separate")), frame), "");
}

TEST_P(UploadLayout, IsExactAsOneImage) {
  EXPECT_EQ(byte_difference(send(upload("planes=combined")), frame), "");
}

TEST_P(UploadLayout, ConvertsWithinOneLevel) {
  EXPECT_EQ(
      converted_difference(send(upload("", "RGBA")), frame, frame.height > 576 ? kHd : Meaning{}),
      "");
}

INSTANTIATE_TEST_SUITE_P(Field, UploadLayout, testing::ValuesIn(layouts()),
                         [](const auto& test) { return test.param.name; });

/// Uploads a frame as one multi-planar image, and returns the number of vkAllocateMemory calls.
int allocations_for(BufferPtr buffer, const Frame& frame) {
  Pipeline pipeline(upload("planes=combined allow-copy=gpu"));
  EXPECT_TRUE(pipeline.process(std::move(buffer), frame.caps()));
  EXPECT_ROUTE(pipeline, "up", imports_multi_planar() ? "direct" : "image");
  return layer::calls()["vkAllocateMemory"];
}

TEST(MultiPlanarImport, DupsOfOneDmabufAreOneAllocation) {
  const Frame frame = noise("NV12", 320, 240);
  // A driver without multi-planar imports needs five allocations: one for each plane, a scratch
  // buffer, the output image and the uniforms of the pass.
  EXPECT_EQ(allocations_for(two_dups(frame), frame), imports_multi_planar() ? 1 : 5);
}

TEST(MultiPlanarImport, TwoDmabufsAreOneDisjointImage) {
  const Frame frame = noise("NV12", 1280, 720);
  EXPECT_EQ(allocations_for(two_dmabufs(frame, 921600), frame), imports_multi_planar() ? 2 : 5);
}

}  // namespace
}  // namespace test
