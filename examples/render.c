/* Exports what the application renders to a consumer: 90 frames that fade from blue to red.
 *
 *   render ["waylandsink"]
 */
#include <gst/app/app.h>

#include "engine.h"

enum { FRAMES = 90 };

static void draw(Engine* engine, const GstVkDmabufFrameInfo* frame, float progress) {
  VkCommandBuffer commands = engine_begin(engine, frame->images[0].image, frame->layout);
  VkClearColorValue colour = {{progress, 0, 1 - progress, 1}};
  VkImageSubresourceRange all = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1};
  vkCmdClearColorImage(commands, frame->images[0].image, VK_IMAGE_LAYOUT_GENERAL, &colour, 1, &all);
  engine_submit(engine);
}

int main(int argc, char** argv) {
  gst_init(&argc, &argv);
  Engine engine;
  engine_open(&engine);

  g_autoptr(GError) error = NULL;
  /* An appsrc sends an allocation query before its caps, and some sinks log a critical for that.
   * The exporter allocates the buffers, so the query can be dropped. */
  g_autofree gchar* description = g_strconcat(
      "appsrc name=source format=time block=true max-buffers=2 max-bytes=0 ! "
      "identity drop-allocation=true ! ",
      argc > 1 ? argv[1] : "waylandsink", NULL);
  g_autoptr(GstElement) pipeline = gst_parse_launch(description, &error);
  if (error != NULL) g_error("%s", error->message);
  g_autoptr(GstElement) source = gst_bin_get_by_name(GST_BIN(pipeline), "source");
  if (gst_element_set_state(pipeline, GST_STATE_READY) == GST_STATE_CHANGE_FAILURE)
    g_error("The consumer does not open");

  /* Now that the consumer has its display or device, it knows its modifiers. */
  g_autoptr(GstPad) pad = gst_element_get_static_pad(source, "src");
  g_autoptr(GstCaps) consumer = gst_pad_peer_query_caps(pad, NULL);
  g_autoptr(GstCaps) rendered =
      gst_caps_from_string("video/x-raw,format=BGRA,width=320,height=240,framerate=30/1");
  GstVkDmabufExporter* exporter =
      gst_vkdmabuf_exporter_new(engine.context, rendered, consumer, GST_VKDMABUF_COPY_CPU, &error);
  if (exporter == NULL) g_error("%s", error->message);
  g_autoptr(GstCaps) caps = gst_vkdmabuf_exporter_get_caps(exporter);
  gst_app_src_set_caps(GST_APP_SRC(source), caps);
  if (gst_element_set_state(pipeline, GST_STATE_PLAYING) == GST_STATE_CHANGE_FAILURE)
    g_error("The consumer does not start");

  for (int i = 0; i < FRAMES; ++i) {
    GstVkDmabufFrame* frame = gst_vkdmabuf_exporter_acquire(exporter, &error);
    if (frame == NULL) g_error("%s", error->message);
    draw(&engine, gst_vkdmabuf_frame_get_info(frame), (float)i / (FRAMES - 1));
    GstBuffer* buffer = gst_vkdmabuf_exporter_export(exporter, frame, VK_IMAGE_LAYOUT_GENERAL,
                                                     VK_NULL_HANDLE, 0, &error);
    if (buffer == NULL) g_error("%s", error->message);
    GST_BUFFER_PTS(buffer) = i * GST_SECOND / 30;
    gst_app_src_push_buffer(GST_APP_SRC(source), buffer);
  }
  gst_app_src_end_of_stream(GST_APP_SRC(source));
  g_autoptr(GstBus) bus = gst_element_get_bus(pipeline);
  g_autoptr(GstMessage) end =
      gst_bus_timed_pop_filtered(bus, GST_CLOCK_TIME_NONE, GST_MESSAGE_EOS | GST_MESSAGE_ERROR);

  /* The pipeline releases its last buffers here, so the device must live until this returns. */
  gst_element_set_state(pipeline, GST_STATE_NULL);
  gst_vkdmabuf_exporter_free(exporter);
  engine_close(&engine);
  return GST_MESSAGE_TYPE(end) != GST_MESSAGE_EOS;
}
