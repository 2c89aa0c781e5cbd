// What the programs in this folder share: a live stream of one colour, and the test's commands.
//
// SIGUSR1 hides the window or shows it again, and SIGUSR2 moves the widget into a new window. Each
// also changes the colour, which shows that the stream still runs. SIGTERM ends the program, and an
// error on the bus ends it with the status 1.
#pragma once

#include <glib-unix.h>
#include <gst/gst.h>
#include <stdlib.h>

// NOLINTBEGIN(modernize-use-nullptr): one of the programs is C.
static GstElement* pipeline;

static GstElement* find_element(const char* name) {
  GstElement* element = gst_bin_get_by_name(GST_BIN(pipeline), name);
  gst_object_unref(element);
  return element;
}

/// Red, green, blue, and red again.
static void next_colour(void) {
  static int turn;
  g_object_set(find_element("source"), "foreground-color",
               0xff000000U | (0xff0000U >> (8 * (turn++ % 3))), NULL);
}

static gboolean on_message(GstBus* bus, GstMessage* message, gpointer data) {
  if ((GST_MESSAGE_TYPE(message) & (GST_MESSAGE_ERROR | GST_MESSAGE_WARNING)) != 0)
    gst_println("%" GST_PTR_FORMAT, message);
  if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_ERROR) _exit(1);
  return G_SOURCE_CONTINUE;
}

/// Creates the pipeline, and returns its sink.
static GstElement* make_stream(GSourceFunc toggle, GSourceFunc move, GSourceFunc quit) {
  gst_init(NULL, NULL);
  pipeline = gst_parse_launch(
      "videotestsrc name=source is-live=true pattern=solid-color ! "
      "video/x-raw,format=BGRx,width=80,height=60 ! vkdmabufsink name=sink",
      NULL);
  next_colour();
  gst_bus_add_watch(GST_ELEMENT_BUS(pipeline), on_message, NULL);
  g_unix_signal_add(SIGUSR1, toggle, NULL);
  g_unix_signal_add(SIGUSR2, move, NULL);
  g_unix_signal_add(SIGTERM, quit, NULL);
  return find_element("sink");
}
// NOLINTEND(modernize-use-nullptr)
