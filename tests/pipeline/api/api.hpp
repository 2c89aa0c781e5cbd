// Fixtures and helpers for the tests of the C API.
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
  /// Reads the pixels of a frame, and then releases it.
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

class ApiImporter : public Api {
 protected:
  void open(GstVkDmabufImages images, const GstVkDmabufOutput& output = {},
            GstVkDmabufCopy allow = GST_VKDMABUF_COPY_GPU) {
    importer.reset(gst_vkdmabuf_importer_new(app.context, images, allow));
    EXPECT_TRUE(gst_vkdmabuf_importer_set_output(importer.get(), &output, nullptr));
  }
  GstVkDmabufFrame* import(const BufferPtr& buffer, const std::string& caps) {
    GError* raw = nullptr;
    GstVkDmabufFrame* frame =
        gst_vkdmabuf_importer_import(importer.get(), sample_of(buffer, caps).get(), &raw);
    error.reset(raw);
    if (frame != nullptr) info = *gst_vkdmabuf_frame_get_info(frame);
    return frame;
  }
  GstVkDmabufFrame* import(const Frame& frame, const std::string& more_caps = "") {
    return import(in_dmabuf(frame), frame.caps() + more_caps);
  }
  static void release(GstVkDmabufFrame* frame) {
    ASSERT_NE(frame, nullptr);
    gst_vkdmabuf_frame_release(frame, gst_vkdmabuf_frame_get_info(frame)->layout, VK_NULL_HANDLE,
                               0);
  }
  std::string route() { return route_in(gst_vkdmabuf_importer_get_stats(importer.get())); }

  Importer importer;
  GstVkDmabufFrameInfo info{};
  vkdmabuf::ErrorPtr error;
};

}  // namespace test
