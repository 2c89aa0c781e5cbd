// A GTK 3 application that hides, shows and moves the example's widget. stream.h lists the signals
// that control it.
#include "examples/gtk3/video_area.h"
#include "stream.h"

static GtkWidget* window;
static GtkWidget* area;

static void open_window(void) {
  window = gtk_window_new(GTK_WINDOW_TOPLEVEL);
  gtk_window_set_resizable(GTK_WINDOW(window), FALSE);
  gtk_container_set_border_width(GTK_CONTAINER(window), 20);
  gtk_container_add(GTK_CONTAINER(window), area);
  gtk_widget_show_all(window);
}

static gboolean toggle(gpointer data) {
  gtk_widget_set_visible(window, !gtk_widget_get_visible(window));
  next_colour();
  return G_SOURCE_CONTINUE;
}

static gboolean move(gpointer data) {
  gtk_container_remove(GTK_CONTAINER(window), area);
  gtk_widget_destroy(window);
  open_window();
  next_colour();
  return G_SOURCE_CONTINUE;
}

static gboolean quit(gpointer data) {
  gtk_main_quit();
  return G_SOURCE_REMOVE;
}

static void forget_window(GObject* widget) { g_object_set_data(widget, "given", NULL); }

int main(int argc, char** argv) {
  gtk_init(&argc, &argv);
  GstElement* sink = make_stream(toggle, move, quit);
  area = g_object_ref_sink(video_area_new(sink));
  gtk_widget_set_size_request(area, 160, 120);
  // Like an application that was written for another sink, this never takes its window back from
  // the sink.
  if (argc > 1) {
    g_signal_handlers_disconnect_matched(area, G_SIGNAL_MATCH_ID | G_SIGNAL_MATCH_DATA,
                                         g_signal_lookup("unmap", GTK_TYPE_WIDGET), 0, NULL, NULL,
                                         sink);
    g_signal_connect(area, "unrealize", G_CALLBACK(forget_window), NULL);
  }
  open_window();
  gst_element_set_state(pipeline, GST_STATE_PLAYING);
  gtk_main();
  gst_element_set_state(pipeline, GST_STATE_NULL);
  return 0;
}
