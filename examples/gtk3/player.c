// Plays a URI in a GTK 3 window:  gtk3-player file:///path/to/clip.webm
#include "video_area.h"

int main(int argc, char** argv) {
  gtk_init(&argc, &argv);
  gst_init(&argc, &argv);
  GstElement* sink = gst_element_factory_make("vkdmabufsink", NULL);
  if (argc != 2 || sink == NULL) {
    g_printerr(sink == NULL ? "vkdmabufsink is not installed\n" : "Usage: gtk3-player URI\n");
    return 2;
  }
  GstElement* player =
      gst_element_factory_make_full("playbin", "uri", argv[1], "video-sink", sink, NULL);

  GtkWidget* window = gtk_window_new(GTK_WINDOW_TOPLEVEL);
  gtk_window_set_default_size(GTK_WINDOW(window), 320, 240);
  gtk_container_add(GTK_CONTAINER(window), video_area_new(sink));
  g_signal_connect(window, "destroy", gtk_main_quit, NULL);
  gtk_widget_show_all(window);

  gst_element_set_state(player, GST_STATE_PLAYING);
  gtk_main();
  gst_element_set_state(player, GST_STATE_NULL);
  gst_object_unref(player);
  return 0;
}
