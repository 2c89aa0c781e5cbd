/* A program with the plugin linked in. It runs the pipeline in its argument to the end. */
#include <gst/gst.h>

GST_PLUGIN_STATIC_DECLARE(vkdmabuf);

int main(int argc, char** argv) {
  gst_init(&argc, &argv);
  /* The registry must not have loaded the plugin from a shared library. */
  if (argc != 2 || gst_registry_find_plugin(gst_registry_get(), "vkdmabuf") != NULL) return 2;
  GST_PLUGIN_STATIC_REGISTER(vkdmabuf);

  g_autoptr(GError) error = NULL;
  g_autoptr(GstElement) pipeline = gst_parse_launch(argv[1], &error);
  if (error != NULL) g_error("%s", error->message);
  gst_element_set_state(pipeline, GST_STATE_PLAYING);
  g_autoptr(GstBus) bus = gst_element_get_bus(pipeline);
  g_autoptr(GstMessage) end =
      gst_bus_timed_pop_filtered(bus, GST_CLOCK_TIME_NONE, GST_MESSAGE_EOS | GST_MESSAGE_ERROR);
  gst_element_set_state(pipeline, GST_STATE_NULL);
  return GST_MESSAGE_TYPE(end) == GST_MESSAGE_EOS ? 0 : 1;
}
