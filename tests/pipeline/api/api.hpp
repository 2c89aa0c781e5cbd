// What the tests of the C API share.
#pragma once

#include "app_device.hpp"

namespace test {

inline SamplePtr sample_of(const BufferPtr& buffer, const std::string& caps) {
  return SamplePtr(gst_sample_new(buffer.get(), caps_from(caps).get(), nullptr, nullptr));
}

inline std::string route_in(GstStructure* stats) {
  return gst_structure_get_string(vkdmabuf::StructurePtr(stats).get(), "route");
}

class Api : public testing::Test {
 protected:
  /// Reads a frame, and hands it back.
  Frame read(GstVkDmabufFrame* frame) {
    if (frame == nullptr) return {};
    const GstVkDmabufFrameInfo& info = *gst_vkdmabuf_frame_get_info(frame);
    Frame pixels = blank(kind_named(gst_video_format_to_string(info.format)),
                         static_cast<int>(info.width), static_cast<int>(info.height));
    app.copy(info, pixels, false);
    gst_vkdmabuf_frame_release(frame, VK_IMAGE_LAYOUT_GENERAL, VK_NULL_HANDLE, 0);
    return pixels;
  }

  AppDevice app;
};

}  // namespace test
