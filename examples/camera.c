/* Imports a camera's frames into the application's own Vulkan device, and prints the centre pixel
 * of each.
 *
 *   camera ["v4l2src num-buffers=30"]
 */
#include <gst/app/app.h>

#include "engine.h"

static gboolean on_allocation(GstAppSink* sink, GstQuery* query, gpointer importer) {
  /* We hold one frame, and another waits in the appsink. */
  return gst_vkdmabuf_importer_propose_allocation(importer, query, 2);
}

static void use_frame(Engine* engine, const GstVkDmabufFrameInfo* frame) {
  VkCommandBuffer commands = engine_begin(engine, frame->images[0].image, frame->layout);
  VkBufferImageCopy centre = {.imageSubresource = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1},
                              .imageOffset = {(int)frame->width / 2, (int)frame->height / 2, 0},
                              .imageExtent = {1, 1, 1}};
  vkCmdCopyImageToBuffer(commands, frame->images[0].image, VK_IMAGE_LAYOUT_GENERAL,
                         engine->pixel_buffer, 1, &centre);
  engine_submit(engine);

  /* The format's depth depends on the source. GStreamer unpacks it to 8-bit or 16-bit ARGB. */
  const GstVideoFormatInfo* format = gst_video_format_get_info(frame->format);
  const gpointer planes[GST_VIDEO_MAX_PLANES] = {(gpointer)engine->pixel};
  const gint strides[GST_VIDEO_MAX_PLANES] = {0};
  union {
    guint8 narrow[4];
    guint16 wide[4];
  } argb;
  format->unpack_func(format, GST_VIDEO_PACK_FLAG_NONE, &argb, planes, strides, 0, 0, 1);
  g_print("%s %ux%u:", format->name, frame->width, frame->height);
  for (int i = 1; i <= 4; ++i) {
    const gboolean narrow = format->unpack_format == GST_VIDEO_FORMAT_ARGB;
    g_print(" %d", narrow ? argb.narrow[i % 4] : argb.wide[i % 4] >> 8);
  }
  g_print("\n");
}

int main(int argc, char** argv) {
  gst_init(&argc, &argv);
  Engine engine;
  engine_open(&engine);
  GstVkDmabufImporter* importer =
      gst_vkdmabuf_importer_new(engine.context, GST_VKDMABUF_IMAGES_RGB, GST_VKDMABUF_COPY_CPU);

  g_autoptr(GError) error = NULL;
  g_autofree gchar* description =
      g_strconcat(argc > 1 ? argv[1] : "v4l2src num-buffers=30",
                  " ! appsink name=sink max-buffers=1 enable-last-sample=false", NULL);
  g_autoptr(GstElement) pipeline = gst_parse_launch(description, &error);
  if (error != NULL) g_error("%s", error->message);
  g_autoptr(GstElement) sink = gst_bin_get_by_name(GST_BIN(pipeline), "sink");
  g_autoptr(GstCaps) caps = gst_vkdmabuf_importer_get_caps(importer);
  gst_app_sink_set_caps(GST_APP_SINK(sink), caps);
  gst_app_sink_set_callbacks(GST_APP_SINK(sink),
                             &(GstAppSinkCallbacks){.propose_allocation = on_allocation}, importer,
                             NULL);
  gst_element_set_state(pipeline, GST_STATE_PLAYING);

  int frames = 0;
  for (;; ++frames) {
    g_autoptr(GstSample) sample = gst_app_sink_try_pull_sample(GST_APP_SINK(sink), 30 * GST_SECOND);
    if (sample == NULL) break;
    GstVkDmabufFrame* frame = gst_vkdmabuf_importer_import(importer, sample, &error);
    if (frame == NULL) g_error("%s", error->message);
    use_frame(&engine, gst_vkdmabuf_frame_get_info(frame));
    gst_vkdmabuf_frame_release(frame, VK_IMAGE_LAYOUT_GENERAL, VK_NULL_HANDLE, 0);
  }
  if (frames == 0) g_printerr("The source gave no frames.\n");

  gst_element_set_state(pipeline, GST_STATE_NULL);
  gst_vkdmabuf_importer_free(importer);
  engine_close(&engine);
  return frames == 0;
}
