// Checks the routes taken by the frames that cameras and decoders produce on Arm boards. The real
// drivers and the test layer's profiles of them must match the same table. The profiles run on
// lavapipe, so with them the pixels are checked too.
#include "board.hpp"

namespace test {
namespace {

struct Routes {
  std::string kept;  ///< The route into images of the frame's own format.
  std::string rgba;
};

struct Mode {
  std::string name, drm;
  int width, height;
  ByBoard<Routes> routes;
  int pitch_multiple = 1;
  int row_multiple = 1;
  bool dmabuf_per_plane = false;
};

std::vector<Mode> modes() {
  const Routes bytes{"buffer", "buffer"};
  const Routes sampled{"direct", "image"};
  const Routes copied{"image", "image"};
  // v3dv cannot sample a linear image. panvk can if the pitch is a multiple of 64. PowerVR can if
  // the plane is at the start of its dmabuf, but it has no linear filtering for such an image.
  return {
      {"UsbCameraYuyv", "YUYV", 1280, 720, {bytes, sampled, copied}},
      {"CameraNv12", "NV12", 1920, 1080, {bytes, sampled, bytes}},
      {"CameraNv12InTwoDmabufs", "NV12", 1920, 1080, {bytes, sampled, copied}, 1, 1, true},
      {"CameraNv12OfAnUnalignedPitch", "NV12", 1640, 1232, {bytes, bytes, bytes}},
      {"CameraI420", "YU12", 1640, 1232, {bytes, sampled, bytes}, 128},
      {"CameraBgrx", "XR24", 1920, 1080, {bytes, sampled, copied}},
      {"HdmiInputBgr", "RG24", 1920, 1080, {bytes, sampled, bytes}},
      {"HdmiInputNv16", "NV16", 1920, 1080, {bytes, sampled, bytes}},
      {"DecoderNv12ThatFillsItsDmabuf", "NV12", 1920, 1088, {bytes, sampled, bytes}},
      {"DecoderNv12OfPaddedHeight", "NV12", 1920, 1080, {bytes, sampled, bytes}, 1, 16},
      {"DecoderI420OfPaddedHeight", "YU12", 1920, 1080, {bytes, sampled, bytes}, 1, 16},
      {"DecoderSand128", "NV12:0x0700000000000004", 1920, 1080, {bytes, bytes, bytes}},
      {"DecoderNv15", "NV15", 1920, 1080, {bytes, bytes, bytes}, 64, 16},
  };
}

/// Lays the frame out as V4L2 does: each dmabuf is only as large as its planes, rounded up to a
/// whole page.
BufferPtr buffer_for(const Mode& mode, const Frame& frame) {
  if (frame.kind.tiles != Kind::kNone) return in_dmabuf(frame);
  const auto round_up = [](int value, int multiple) {
    return (value + multiple - 1) / multiple * multiple;
  };
  std::vector<Placement> places;
  std::vector<size_t> sizes;
  size_t end = 0;
  for (const Plane& plane : frame.planes) {
    const int pitch = round_up(frame.planes[0].row_bytes, mode.pitch_multiple) /
                      (frame.planes[0].row_bytes / plane.row_bytes);
    const int rows = round_up(frame.height, mode.row_multiple) / (frame.height / plane.rows);
    places.push_back({end, pitch});
    end += sizes.emplace_back(static_cast<size_t>(pitch) * rows);
  }
  BufferPtr buffer = buffer_of({});
  std::optional<Dmabuf> dmabuf;
  for (size_t i = 0; i < places.size(); ++i) {
    if (i == 0 || mode.dmabuf_per_plane) {
      const size_t size = mode.dmabuf_per_plane ? sizes[i] : end;
      gst_buffer_append_memory(buffer.get(),
                               dmabuf.emplace(size).memory(0, static_cast<gssize>(size)));
    }
    dmabuf->write(frame.planes[i], mode.dmabuf_per_plane ? 0 : places[i].offset, places[i].stride);
  }
  add_meta(buffer, frame.width, frame.height, places);
  return buffer;
}

using Producer = testing::TestWithParam<Mode>;

TEST_P(Producer, StaysOffTheCpu) {
  const Mode& mode = GetParam();
  const Frame frame = is_played() ? noise(mode.drm, mode.width, mode.height)
                                  : blank(kind_named(mode.drm), mode.width, mode.height);
  // lavapipe has no 24-bit image formats, so no profile has them either, and such frames take the
  // same routes as on the Pi.
  const Routes& routes = is_played() && mode.drm == "RG24" ? mode.routes.pi : mode.routes.here();
  for (const auto& [format, route] : {std::pair("", routes.kept), {"RGBA", routes.rgba}}) {
    Pipeline pipeline(upload("", format));
    const SamplePtr sample = pipeline.process(buffer_for(mode, frame), frame.caps());
    ASSERT_TRUE(sample);
    EXPECT_EQ(pipeline.stat("route"), route) << format << ": " << pipeline.stat("reason");
    if (is_played()) {
      EXPECT_EQ(converted_difference(read_images(sample.get()), frame, kHd), "") << format;
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Modes, Producer, testing::ValuesIn(modes()),
                         [](const auto& test) { return test.param.name; });

}  // namespace
}  // namespace test
