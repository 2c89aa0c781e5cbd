// Tests what an application with a window and a render thread needs from the exporter: flushing,
// and changing the caps while it runs.
#include <future>

#include "api.hpp"

namespace test {
namespace {

class ApiExporter : public Api {
 protected:
  void open(const Frame& like, const char* consumer, GstVkDmabufCopy allow) {
    exporter.reset(gst_vkdmabuf_exporter_new(app.context, caps_from(like.plain_caps()).get(),
                                             caps_from(dmabufs(consumer)).get(), allow, nullptr));
    ASSERT_TRUE(exporter);
  }
  GstVkDmabufFrame* render(Frame frame) {
    GstVkDmabufFrame* target = gst_vkdmabuf_exporter_acquire(exporter.get(), nullptr);
    app.copy(*gst_vkdmabuf_frame_get_info(target), frame, true);
    return target;
  }
  BufferPtr send(GstVkDmabufFrame* frame, GError** error = nullptr) {
    return BufferPtr(gst_vkdmabuf_exporter_export(exporter.get(), frame, VK_IMAGE_LAYOUT_GENERAL,
                                                  VK_NULL_HANDLE, 0, error));
  }
  CapsPtr caps() { return CapsPtr(gst_vkdmabuf_exporter_get_caps(exporter.get())); }

  Exporter exporter;
};

TEST_F(ApiExporter, AFlushEndsAnExportsWaitForTheGpu) {
  const Frame frame = noise("AB24", 64, 16);
  open(frame, "NV12", GST_VKDMABUF_COPY_GPU);
  gst_vkdmabuf_exporter_set_blocking(exporter.get(), TRUE);
  ASSERT_TRUE(send(render(frame)));
  GstVkDmabufFrame* rendered = render(frame);
  layer::hold();
  GError* raw = nullptr;
  auto waiting = std::async(std::launch::async, [&] { return send(rendered, &raw); });
  EXPECT_EQ(waiting.wait_for(std::chrono::milliseconds(50)), std::future_status::timeout);
  gst_vkdmabuf_exporter_set_flushing(exporter.get(), TRUE);
  EXPECT_FALSE(waiting.get());
  EXPECT_TRUE(g_error_matches(vkdmabuf::ErrorPtr(raw).get(), GST_VKDMABUF_ERROR,
                              GST_VKDMABUF_ERROR_FLUSHING));

  gst_vkdmabuf_exporter_set_flushing(exporter.get(), FALSE);
  layer::resume();
  EXPECT_EQ(converted_difference(read_memory(send(render(frame)).get(), caps().get()), frame), "");
}

TEST_F(ApiExporter, IsResizedWithoutLosingAFrameThatIsBeingRendered) {
  for (const auto& [consumer, allow] :
       {std::pair("AB24", GST_VKDMABUF_COPY_NONE), std::pair("NV12", GST_VKDMABUF_COPY_GPU)}) {
    SCOPED_TRACE(consumer);
    Frame frame = noise("AB24", 64, 16);
    open(frame, consumer, allow);
    int objects = 0;
    for (int round = 1; round <= 12; ++round) {
      GstVkDmabufFrame* earlier = render(frame);
      const CapsPtr earlier_caps = caps();
      const Frame resized = noise("AB24", 64 + (round * 7), 16 + round, round);
      ASSERT_TRUE(gst_vkdmabuf_exporter_set_caps(exporter.get(),
                                                 caps_from(resized.plain_caps()).get(),
                                                 caps_from(dmabufs(consumer)).get(), nullptr));
      GstVkDmabufFrame* later = render(resized);
      EXPECT_EQ(converted_difference(read_memory(send(earlier).get(), earlier_caps.get()), frame),
                "");
      EXPECT_EQ(converted_difference(read_memory(send(later).get(), caps().get()), resized), "");
      frame = resized;
      if (round == 2) objects = layer::live_objects();
    }
    EXPECT_TRUE(eventually([&] {
      send(render(frame));
      return layer::live_objects() <= objects;
    }));
  }
}

TEST_F(ApiExporter, KeepsItsCapsIfTheNewOnesCannotWork) {
  const Frame frame = noise("AB24", 64, 16);
  open(frame, "AB24", GST_VKDMABUF_COPY_NONE);
  GError* raw = nullptr;
  ASSERT_FALSE(gst_vkdmabuf_exporter_set_caps(exporter.get(), caps_from(frame.plain_caps()).get(),
                                              caps_from(dmabufs("NV12")).get(), &raw));
  EXPECT_THAT(vkdmabuf::ErrorPtr(raw)->message, HasSubstr("Cannot export"));
  EXPECT_EQ(converted_difference(read_memory(send(render(frame)).get(), caps().get()), frame), "");
}

}  // namespace
}  // namespace test
